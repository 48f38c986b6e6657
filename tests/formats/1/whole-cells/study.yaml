model: {deck: TINY.DATA}
wells:
  - name: N
    role: producer
    region: {i: 4, j: 3}
    layers: 1
    direction: horizontal
    orientation: 2
    length: [240 m, 300 m, 340 m, 400 m]
    control: {bhp: 240 bar}
economics: {discount_rate: 0 %, prices: {oil: 100 USD/sm3}}
