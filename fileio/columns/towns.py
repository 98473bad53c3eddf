"""The town at the end of a whole address, where no column holds the community."""

import pandas as pd

from fileio.errors import UnknownColumns
from fileio.raw_table import RawTable
from matching.core.messages import Notice
from matching.standardize.addresses import split_address


def find_towns(frame: pd.DataFrame, raw: RawTable, header: str, choice: str, notices: list[Notice]) -> None:
    """Dropped unasked, the town of 101 MAIN ST, ROFF would let it match in ADA."""
    if choice == "ignore" or ("community" in frame and (frame["community"] != "").any()):
        return
    addresses = frame["address"].cat.categories
    towns = ((text, split_address(text).town) for text in addresses[addresses.str.contains(",")])
    if choice == "community":
        frame["community"] = pd.Categorical(frame["address"].astype("str").map(dict(towns)).fillna(""))
        notices.append(
            Notice(
                "city_as_community",
                f'The town after the comma in "{header}" was taken as the MSAG community.',
            )
        )
    elif found := next((text for text, town in towns if town), None):
        row = frame["row"][frame["address"] == found].iloc[0]
        raise UnknownColumns(
            f'{raw.place}: "{header}" has a town after a comma, as in row {row}, and no column holds the '
            "community. Say whether the town is the MSAG community.",
            f"Put these lines in a text file, and give it with --mapping:\n\n[{raw.dataset}]\n"
            "# Keep one of these 2 lines:\ntown = community\ntown = ignore",
            page_fix="",
        )
