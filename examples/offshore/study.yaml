# A SYNTHETIC offshore field, written by generate.py. It describes no real reservoir.
# Fieldplan chooses where 33 new wells stand, which of them are horizontal, and which way those point.
#
#   fieldplan evaluate study.yaml    prices the team's proposal
#   fieldplan run study.yaml         searches for a better plan
name: offshore

model:
  deck: OFFSHORE.DATA  # never modified; its two wells, LOC-1A and LOC-2H, stay as they are

# A single value fixes a thing, and a list leaves the choice to the search.
# Wells are drilled in the order listed, so injection follows close behind production.
wells:
  # Area 1, first campaign: producers
  - name: A1PA{n}  # {n} counts from 1
    count: 7
    role: producer
    region: {fipnum: 1}  # the heel may stand in any cell that has this FIPNUM in the deck
    layers: 2  # the oil layer
    direction: [vertical, horizontal]
    length: 820 ft  # of a horizontal well: two cells
    control: {liquid_rate: 4000 stb/d, bhp: 2600 psi}  # the well holds the rate while the pressure allows
    proposed:  # the baseline to beat; orientation 0 is toward smaller j, clockwise to 2 toward larger i
      - {i: 18, j: 14, direction: vertical}
      - {i: 15, j: 18, direction: vertical}
      - {i: 21, j: 32, direction: vertical}
      - {i: 17, j: 32, direction: vertical}
      - {i: 24, j: 40, direction: vertical}
      - {i: 24, j: 16, direction: vertical}
      - {i: 26, j: 25, direction: vertical}

  # Area 1, first campaign: water injectors
  - name: A1IA{n}
    count: 6
    role: water_injector
    region: {fipnum: 1}
    layers: 2
    direction: [vertical, horizontal]
    length: 820 ft
    control: {rate: 6000 stb/d, bhp: 4500 psi}
    proposed:
      - {i: 22, j: 36, direction: vertical}
      - {i: 14, j: 25, direction: vertical}
      - {i: 25, j: 34, direction: vertical}
      - {i: 20, j: 17, direction: vertical}
      - {i: 26, j: 29, direction: vertical}
      - {i: 21, j: 41, direction: horizontal, orientation: 4}

  # Area 2: producers
  - name: A2P{n}
    count: 3
    role: producer
    region: {fipnum: 2}
    layers: 2
    direction: [vertical, horizontal]
    length: 820 ft
    control: {liquid_rate: 6000 stb/d, bhp: 2600 psi}
    proposed:
      - {i: 17, j: 59, direction: horizontal, orientation: 4}
      - {i: 22, j: 62, direction: horizontal, orientation: 6}
      - {i: 18, j: 66, direction: horizontal, orientation: 0}

  # Area 2: water injectors
  - name: A2I{n}
    count: 4
    role: water_injector
    region: {fipnum: 2}
    layers: 2
    direction: [vertical, horizontal]
    length: 820 ft
    control: {rate: 5000 stb/d, bhp: 4500 psi}
    proposed:
      - {i: 22, j: 56, direction: horizontal, orientation: 0}
      - {i: 26, j: 65, direction: horizontal, orientation: 4}
      - {i: 22, j: 68, direction: horizontal, orientation: 2}
      - {i: 26, j: 58, direction: horizontal, orientation: 0}

  # Area 1, second campaign: producers
  - name: A1PB{n}
    count: 7
    role: producer
    region: {fipnum: 1}
    layers: 2
    direction: [vertical, horizontal]
    length: 820 ft
    control: {liquid_rate: 4000 stb/d, bhp: 2600 psi}
    proposed:
      - {i: 12, j: 23, direction: vertical}
      - {i: 13, j: 28, direction: vertical}
      - {i: 16, j: 22, direction: vertical}
      - {i: 17, j: 40, direction: vertical}
      - {i: 22, j: 28, direction: horizontal, orientation: 0}
      - {i: 19, j: 20, direction: horizontal, orientation: 6}
      - {i: 14, j: 32, direction: horizontal, orientation: 2}

  # Area 1, second campaign: water injectors
  - name: A1IB{n}
    count: 6
    role: water_injector
    region: {fipnum: 1}
    layers: 2
    direction: [vertical, horizontal]
    length: 820 ft
    control: {rate: 6000 stb/d, bhp: 4500 psi}
    proposed:
      - {i: 16, j: 36, direction: horizontal, orientation: 6}
      - {i: 19, j: 29, direction: horizontal, orientation: 6}
      - {i: 25, j: 21, direction: horizontal, orientation: 6}
      - {i: 20, j: 24, direction: horizontal, orientation: 2}
      - {i: 23, j: 24, direction: horizontal, orientation: 6}
      - {i: 12, j: 31, direction: horizontal, orientation: 0}

drilling:
  start: 2030-01-01  # 36 months after LOC-1A came on stream
  rigs: 3  # each well takes the first free rig, and opens once it is drilled
  days_per_well: 73
  order: listed

# The platform goes where the flowlines are shortest in all. They keep clear of its anchor lines.
platform:
  anchor_lines:
    count: 8
    length: 3000 ft
    clearance: 10 deg

# What is not given costs nothing. Only the wells of this study are charged.
economics:
  preset: offshore  # Table 6.3 of Bittencourt's 1997 thesis: oil at 18 USD/bbl, 10 % a year
  costs:
    flowlines: 150 USD/ft  # illustrative

search:
  budget: 40  # simulator runs
  seed: 1
