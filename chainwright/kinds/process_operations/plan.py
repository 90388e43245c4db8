"""The tables of a process-operations plan."""

from typing import Literal

from pydantic import Field

from chainwright.result import Plan, Record, Result


class OperationsRun(Record):
    """The scheme of one process in one period. There is a row even if nothing is made."""

    process: str = Field(description="The process.")
    period: str = Field(description="The period.")
    scheme: str = Field(description="The scheme that it is set to.")
    site: str = Field(description="Where the process stands.")
    main_product: str = Field(description="The scheme's main product.")
    quantity: float = Field(description="Main product made.")
    capacity: float = Field(description="The most that this scheme could make in the period.")


class OperationsChangeover(Record):
    """A change of scheme at the start of a period."""

    process: str = Field(description="The process.")
    period: str = Field(description="The first period on the new scheme.")
    from_scheme: str = Field(description="The scheme before.")
    to_scheme: str = Field(description="The scheme after.")
    cost: float = Field(description="What the change costs.")


class OperationsDelivery(Record):
    """A delivery to order. What it carries is in `purchases`."""

    mode: str = Field(description="How it travels.")
    market: str = Field(description="Where it comes from.")
    site: str = Field(description="Where it arrives.")
    period: str = Field(description="When it arrives.")
    cost: float = Field(description="What the delivery costs, without its load.")


class OperationsTrade(Record):
    """A purchase or a sale."""

    market: str = Field(description="The market.")
    site: str = Field(description="The site that buys or sells.")
    chemical: str = Field(description="The chemical.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="How much.")
    price: float = Field(description="Per unit.")


class OperationsTransfer(Record):
    """A chemical moved between sites."""

    from_site: str = Field(description="The sending site.")
    to_site: str = Field(description="The receiving site.")
    chemical: str = Field(description="The chemical.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="How much is moved.")


class OperationsStock(Record):
    """Stock at the end of a period."""

    site: str = Field(description="The site.")
    chemical: str = Field(description="The chemical.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="How much is kept.")


class OperationsShortfall(Record):
    """Booked orders still owed at the end of a period."""

    market: str = Field(description="The market.")
    chemical: str = Field(description="The chemical.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="How much is owed.")


class ProcessOperationsPlan(Plan):
    """Schemes, deliveries and the flows between them."""

    runs: list[OperationsRun] = Field(description="Each process's scheme and output in each period.")
    changeovers: list[OperationsChangeover] = Field(description="Changes of scheme.")
    deliveries: list[OperationsDelivery] = Field(description="Deliveries to order.")
    purchases: list[OperationsTrade] = Field(description="What each site buys.")
    transfers: list[OperationsTransfer] = Field(description="What moves between sites.")
    stock: list[OperationsStock] = Field(description="What is kept at the end of each period.")
    sales: list[OperationsTrade] = Field(description="What each site sells.")
    shortfalls: list[OperationsShortfall] = Field(description="Booked orders that are late.")


class ProcessOperationsResult(Result[ProcessOperationsPlan]):
    """The result of a process-operations scenario."""

    kind: Literal["process_operations"] = Field(description="The scenario's kind.")
