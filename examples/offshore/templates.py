"""The fixed text of the deck and the study, with gaps for `str.format`."""

DECK = """\
-- OFFSHORE: a SYNTHETIC field, written by generate.py. It describes no real reservoir.
--
-- Layer 1 holds gas, layer 2 oil and layer 3 water. They touch only in the east.
-- Sealing faults cut the oil into two accumulations and an undeveloped block between them.
-- The deck has the two existing wells; study.yaml adds the other 33.

RUNSPEC

TITLE
Synthetic offshore field

DIMENS
  40 80 3 /

OIL
WATER
GAS
DISGAS

FIELD

START
  1 JAN 2027 /

TABDIMS
  1 1 20 20 3 20 /

EQLDIMS
  1 /

FAULTDIM
  {fault_segments} /

WELLDIMS
  2 2 1 2 /

UNIFOUT

GRID

INIT

DX
  9600*410 /
DY
  9600*410 /
DZ
  3200*30 3200*250 3200*150 /
TOPS
  3200*7970 /

INCLUDE
  'ROCK.INC' /

COPY
  PERMX PERMY /
  PERMX PERMZ /
/
MULTIPLY
  PERMZ 0.2 /
/

INCLUDE
  'FAULTS.INC' /

PROPS

-- oil, water, gas (lb/ft3)
DENSITY
  55.0 64.0 0.055 /

-- pressure, compressibility
ROCK
  3600 1.0E-5 /

-- pressure, Bw, compressibility, viscosity, viscosibility
PVTW
  3600 1.02 3.0E-6 0.55 0 /

-- Rs, pressure, Bo, viscosity
PVTO
  0.010    50  1.050  5.20 /
  0.222  1100  1.140  3.30 /
  0.444  2200  1.235  2.30
         6000  1.190  2.95 /
  1.010  5000  1.477  1.32
         6000  1.459  1.42 /
/

-- pressure, Bg, viscosity
PVDG
    50  63.00  0.0125
   500   6.05  0.0131
  1100   2.62  0.0143
  2200   1.24  0.0175
  3000   0.92  0.0203
  3600   0.79  0.0224
  4400   0.68  0.0252
  6000   0.57  0.0301 /

-- Sw, krw, krow, Pcow
SWOF
{water_oil} /

-- Sg, krg, krog, Pcog
SGOF
{gas_oil} /

REGIONS

INCLUDE
  'REGIONS.INC' /

SOLUTION

-- datum, pressure, oil-water contact, Pc, gas-oil contact, Pc, use RSVD, no RVVD, cell centres
EQUIL
  8000 3600 8250 0 8000 0 1 0 0 /

RSVD
  7900 0.444
  8400 0.444 /

SUMMARY

FOPT
FGPT
FWPT
FWIT
FPR

SCHEDULE

-- An early production well flows for 36 months before the development starts.
WELSPECS
  'LOC-1A' 'EXISTING' {first_head} 1* OIL /
/
COMPDAT
{first_connections}
/
WCONPROD
  'LOC-1A' OPEN LRAT 3* 4000 1* 2600 /
/

DATES
  1 JAN 2028 /
  1 JAN 2029 /
  1 JAN 2030 /
/

WELSPECS
  'LOC-2H' 'EXISTING' {second_head} 1* OIL /
/
COMPDAT
{second_connections}
/
WCONPROD
  'LOC-2H' OPEN LRAT 3* 4000 1* 2600 /
/

DATES
{dates}
/

END
"""

STUDY = """\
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
{wells}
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
"""

WELLS_ENTRY = """\
  # {heading}
  - name: {name}{{n}}
    count: {count}
    role: {role}
    region: {{fipnum: {area}}}
    layers: 2
    direction: [vertical, horizontal]
    length: 820 ft
    control: {{{control}}}
    proposed:
{proposed}
"""

# Said once, beside the first entry's keys.
KEY_NOTES = {
    "name": "{n} counts from 1",
    "region": "the heel may stand in any cell that has this FIPNUM in the deck",
    "layers": "the oil layer",
    "length": "of a horizontal well: two cells",
    "control": "the well holds the rate while the pressure allows",
    "proposed": "the baseline to beat; orientation 0 is toward smaller j, clockwise to 2 toward larger i",
}
