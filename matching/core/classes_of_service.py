"""The ALI's classes of service. Those with no fixed address are excluded from the rates by default."""

NO_FIXED_ADDRESS = (
    "8",
    "F",
    "G",
    "H",
    "I",
    "J",
    "T",
    "V",
    "WRLS",
    "WPH1",
    "WPH2",
    "MOBL",
    "VOIP",
    "MOBILE",
    "WIRELESS",
)


FIXED_CLASSES = (*"012345679CDEK", "RESD", "BUSN", "PBXR", "PBXB", "CNTX", "COIN", "PAY$", "RESX", "BSNX")
