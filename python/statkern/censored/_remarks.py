"""The codes with which laboratories qualify a result, in its cell or in a column of their own.

They are in lower case, as `normalise` leaves a cell.
"""

import re

NOT_DETECTED = r"n\.?\s?d\.?|n/d|not\sdetected|non-?detect|b[dq]l|bloq|l?lo[dq]|m?dl|m?rl"

# Those of the USGS and the EPA. U is undetected. The others are of a value that was measured:
# estimated (J may have the sign of its bias), contaminated, averaged or most probable.
# Only some of them combine, so that a unit such as uS or eV is none.
_CODE = r"(?:[ueb]|j[-+]?)"
REMARK = rf"(?:{_CODE}(?:[ ,]?{_CODE}){{0,2}}|[vas])"

_REMARK = re.compile(REMARK)
_NOT_DETECTED = re.compile(NOT_DETECTED)


def is_non_detect(remark: str) -> bool:
    """Tell whether a remark makes its value a detection limit."""
    return bool(_NOT_DETECTED.fullmatch(remark) or (_REMARK.fullmatch(remark) and "u" in remark))


def is_measured(remark: str) -> bool:
    """Tell whether a remark leaves its value a measurement."""
    return remark == "=" or bool(_REMARK.fullmatch(remark) and "u" not in remark)
