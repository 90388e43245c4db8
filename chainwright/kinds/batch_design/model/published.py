"""The units of model (FP) of Corsano, Guillén-Gosálbez and Montagna (2014)."""

from chainwright.arrays import Bools
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import ratio
from chainwright.kinds.batch_design.model.batches import Batches, add_batches
from chainwright.kinds.batch_design.model.equipment import PlantSide
from chainwright.kinds.batch_design.model.stagewise import Stagewise
from chainwright.milp.expression import Variables
from chainwright.milp.model import Model


def equip_as_published(model: Model, data: BatchData, side: PlantSide) -> Stagewise:
    size, in_phase, out_of_phase = choose_units(model, data, side)
    batches = add_batches(model, data, side, data.buildable, out_of_phase)
    fill_units(model, data, batches, size, in_phase)
    installed = charge_units(model, data, size, in_phase, out_of_phase)
    if not data.understood:
        install_only_chosen(model, installed, size, in_phase, out_of_phase)
    return Stagewise(data, batches, (size, in_phase, out_of_phase), installed.reshape(*data.units.exists.shape))


def _options(data: BatchData) -> Bools:
    """By plant, stage, size, number in phase and number out of phase."""
    return data.units.exists.reshape(*data.equipped.shape, *data.option_counts)


def choose_units(model: Model, data: BatchData, side: PlantSide) -> tuple[Variables, Variables, Variables]:
    """One size (A.14), one number in phase (A.12) and one out of phase (A.29) at each stage of an open plant.

    The paper sums the first two to 1, which charges closed plants for equipment.
    """
    options = _options(data)
    size = model.binary("has_size", options.any(axis=(3, 4)))
    in_phase = model.binary("has_in_phase", options.any(axis=(2, 4)))
    out_of_phase = model.binary("has_out_of_phase", options.any(axis=(2, 3)))
    for name, choice in (("choose_size", size), ("choose_in_phase", in_phase), ("choose_out_of_phase", out_of_phase)):
        model.require(name, choice.sum(2).equals(side.opens[:, None]), where=data.equipped)
    return size, in_phase, out_of_phase


def fill_units(model: Model, data: BatchData, batches: Batches, size: Variables, in_phase: Variables) -> None:
    """batches ≥ size_factor × loads / (size × in phase), `loads` being `makes` for those chosen (A.15 to A.18)."""
    options = _options(data)
    cells = data.makes[:, :, None, None, None] & options[:, None, ..., 0]
    loads = model.continuous("loads", cells, unit=data.quantity_unit[:, None, None, None])
    volume = (data.units.size * data.units.in_phase).reshape(options.shape)[:, None, ..., 0]
    most, asked = data.most_made[..., None, None], loads * ratio(data.size_factor[..., None, None], volume)
    model.require("fill_units", batches.counts.sum(3) >= asked.sum((3, 4)))
    model.require("load_chosen_size", loads.sum(4) <= size[:, None] * most)
    model.require("load_chosen_in_phase", loads.sum(3) <= in_phase[:, None] * most)
    model.require("load_each_stage", loads.sum((3, 4)).equals(batches.makes[..., None]), cells.any(axis=(3, 4)))


def charge_units(
    model: Model, data: BatchData, size: Variables, in_phase: Variables, out_of_phase: Variables
) -> Variables:
    """installed ≥ has_size + has_in_phase + has_out_of_phase − 2 (A.33, A.34)."""
    options = _options(data)
    installed = model.continuous("installed", options, upper=1.0)
    together = size[:, :, :, None, None] + in_phase[:, :, None, :, None] + out_of_phase[:, :, None, None, :]
    model.require("charge_units", installed >= together - 2, where=options)
    return installed


def install_only_chosen(model: Model, installed: Variables, *choices: Variables) -> None:
    """Σ installed = each of the three choices. In the paper only its cost keeps `installed` down."""
    for choice, others in zip(choices, ((3, 4), (2, 4), (2, 3)), strict=True):
        model.require("install_only_chosen", installed.sum(others).equals(choice))
