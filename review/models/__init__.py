"""The review app's models. Import each one here, so that Django finds it."""

from review.models.decision import Decision as Decision
from review.models.effects import Reach as Reach
from review.models.effects import Settled as Settled
from review.models.effects import Shift as Shift
from review.models.event import Event as Event
from review.models.export import Export as Export
from review.models.item import Item as Item
