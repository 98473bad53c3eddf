"""The headers of columns that have subscribers' names, written as `synonyms.key` gives them."""

import re

# Headers of subscribers' names, in any file.
SUBSCRIBER = re.compile(
    r"(?!.*(code|id|num|type|class|addr|address|street|streetname|city|community|count|phone|tn)$)"
    r"(cust|subscr|subname|enduser|listedname|listing|caller|resident(?!ial)|occupant)\w*"
)

# In an ALI, any other header about names is treated as the subscriber's, unless it is a known field.
PERSONAL = re.compile(r"\w*(name|owner|contact|person|tenant)\w*|first|last|middle|nam?|nm|business|company")
