"""A plant buys what its recipes use."""

import numpy as np

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def pay_purchases(network: Network) -> None:
    data = network.data
    network.model.pay(network.buys * (data.supply["price"][:, None, :] + data.supplier_lanes["unit_cost"]))


def buy_materials(network: Network) -> None:
    """Σ_supplier buys = consumed × makes (A.4). The tight model sums this over products."""
    consumed, besides = network.data.recipes["consumed"], network.sums.uses_material.terms
    if network.buys_by_product:
        network.require("buy_materials", network.buys_by_product.sum(0).equals(network.makes[:, :, None] * consumed))
        return
    plant, product, material = used_at = np.nonzero(consumed)
    used = (network.makes[plant, product] * consumed[used_at]).collect(
        plant * besides.shape[1] + material, besides.shape
    )
    network.require("buy_materials", network.buys.sum(0).equals(used + besides))


def buy_for_selected(network: Network) -> None:
    """buys ≤ most × selects (A.3), where purchases are by product."""
    if buys := network.buys_by_product:
        data = network.big_m
        most = np.minimum(data.limits.supply[:, None, None, :], data.recipes["consumed"] * data.most_made[:, :, None])
        network.require("buy_for_selected", buys <= network.selects[:, :, None] * most, where=buys.index >= 0)


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(recipes="consumed", supply="price", supplier_lanes="unit_cost"),
    effect="changes",
    active=always,
    terms=[pay_purchases],
    rows=[buy_materials, buy_for_selected],
)
