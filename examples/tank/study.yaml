# A simulator that has nothing to do with ECLIPSE: tank.py, a one-cell material balance with an INI input.
# The field and the prices are synthetic.
#
#   fieldplan run study.yaml --simulators simulators.yaml
name: tank

model:
  template: tank.ini
  simulator: tank  # named in simulators.yaml, the only place for a command line
  results: production.csv  # what a run leaves beside its input
  duration: 20 years  # a run that stops short of this has failed
  parameters:
    plateau: {min: 2000, max: 20000, proposed: 8000}  # a real number
    injection_start_year: {min: 0, max: 15, type: integer, proposed: 5}
    lift: {options: [natural, pump], proposed: natural}  # a text
    voidage: {min: 0, max: 1.5, proposed: 1}
    injection_rate: {formula: plateau * voidage}  # follows from others

economics:
  discount_rate: 10 %
  prices:
    oil: 60 USD/bbl
  costs:
    oil_handling: 8 USD/bbl
    water_handling: 6 USD/bbl
    water_injection: 6 USD/bbl
    facilities:
      oil: 15000 USD/bpd

search:
  budget: 60
  seed: 1
