"""Where the data of each keyword that Fieldplan reads comes to an end.

Any other keyword runs to the next line that looks like a keyword, and is copied without being read.
"""

from __future__ import annotations

from enum import Enum, auto


class Shape(Enum):
    FLAG = auto()
    """No data."""
    RECORD = auto()
    """One record."""
    MNEMONICS = auto()
    """One record, whose words may be the names of keywords."""
    LIST = auto()
    """Records, up to an empty one."""
    EXPRESSIONS = auto()
    """Lines in which a slash may divide, up to one that starts with a slash."""
    TABLES = auto()
    """Records of numbers, up to the next keyword."""
    TITLE = auto()
    PYTHON_FILE = auto()
    PYTHON_TEXT = auto()


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


SECTIONS = names("RUNSPEC GRID EDIT PROPS REGIONS SOLUTION SUMMARY SCHEDULE")
PYTHON = names("PYACTION PYINPUT")
FOLLOWED = names("INCLUDE IMPORT GDFILE RESTART PYACTION")
"""Keywords that name a file which travels with the deck."""
NOT_FOLLOWED = names("LOAD SLAVES IHOST GETDATA READDATA USEFLUX USECUPL DUMPCUPL PETGRID GEOCHEM DYNAMICR")
"""Keywords that name a file or a host, or change how Flow splits lines, in a way that cannot be checked."""
GUARDED = FOLLOWED | NOT_FOLLOWED | PYTHON | {"PATHS"}

_SHAPES = {
    Shape.FLAG: SECTIONS
    | NOT_FOLLOWED
    | names(
        """END ENDINC ENDACTIO FIELD METRIC LAB PVT-M OIL WATER GAS GASWAT BLACKOIL LIVEOIL DEADOIL
        NOSIM NOGGF INIT SKIPREST DUALPORO DUALPERM"""
    ),
    Shape.RECORD: names(
        """INCLUDE IMPORT GDFILE RESTART DIMENS START WELLDIMS TABDIMS ACTDIMS GRIDFILE TSTEP CARFIN RADFIN
        RADFIN4 SCALECRS UDQDIMS UDADIMS"""
    ),
    Shape.MNEMONICS: names(
        "RPTSCHED RPTSOL RPTRST RPTGRID RPTGRIDL RPTPROPS RPTREGS RPTINIT RPTEDIT RPTPRINT OUTSOL"
    ),
    Shape.LIST: names(
        """PATHS DATES WELSPECS WELSPECL COMPDAT COMPDATL COMPDATM COMPLUMP COMPORD COMPSEGS WELSEGS
        WELTRAJ COMPTRAJ CSKIN CECON WCONPROD WCONINJE WCONHIST WCONINJH WELOPEN WELTARG WELCNTL WTMULT
        WTADD WPIMULT WELPI WECON WECONINJ WEFAC WTEST WLIST WGRUPCON WRFTPLT WPAVEDEP WINJMULT
        GRUPTREE GEFAC GCONPROD GCONINJE GCONPRI GRUPTARG GTMULT GTADD ACTIONX"""
    ),
    Shape.EXPRESSIONS: names("UDQ"),
    Shape.TABLES: names("EQUIL SWOF SWFN SOF2"),
    Shape.TITLE: names("TITLE"),
    Shape.PYTHON_FILE: names("PYACTION"),
    Shape.PYTHON_TEXT: names("PYINPUT"),
}
SHAPES = {name: shape for shape, keywords in _SHAPES.items() for name in keywords}
