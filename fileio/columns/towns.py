"""Handle a town at the end of a whole address, when the table has no community column."""

import pandas as pd

from fileio.errors import UnknownColumns
from fileio.raw_table import RawTable
from matching.core.messages import Notice
from matching.standardize.addresses import split_address


def find_towns(frame: pd.DataFrame, raw: RawTable, header: str, choice: str, notices: list[Notice]) -> None:
    """Use the town as the community, or ask. If it were ignored, 101 MAIN ST, ROFF could match in ADA."""
    if choice == "ignore" or ("community" in frame and (frame["community"] != "").any()):
        return
    addresses = frame["address"].cat.categories
    towns = ((text, split_address(text).town) for text in addresses[addresses.str.contains(",")])
    if choice == "community":
        frame["community"] = pd.Categorical(frame["address"].astype("str").map(dict(towns)).fillna(""))
        notices.append(
            Notice(
                "city_as_community",
                f'The town after the comma in the column "{header}" was read as the MSAG community.',
            )
        )
    elif found := next((text for text, town in towns if town), None):
        row = frame["row"][frame["address"] == found].iloc[0]
        raise UnknownColumns(
            f'{raw.place}: the column "{header}" has a town after a comma, as in row {row}, and there is no '
            "community column. Is that town the MSAG community?",
            f"Put these lines in a text file, and pass it with --mapping:\n\n[{raw.dataset}]\n"
            "# Keep one of these 2 lines:\ntown = community\ntown = ignore",
            'For the town after the address, choose "community" if so, or "ignore" if not.',
        )
