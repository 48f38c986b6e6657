model: {deck: TINY.DATA}
wells:
  - name: P1
    region: {i: 2, j: 2}
    control: {changes: {2030-01-11: {liquid_rate: [10 stb/d, 12 stb/d, 5 stb/d]}}}
economics: {discount_rate: 0 %, prices: {oil: 100 USD/stb}}
search: {budget: 3}
