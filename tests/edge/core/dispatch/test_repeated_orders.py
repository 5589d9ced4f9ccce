from edge.cell import Order
from tests.edge.core.dispatch.bench import Bench, make_cell, row


def test_a_receipt_tells_a_new_order_from_a_repeat_and_a_clash():
    bench = Bench(make_cell(row("one", "human")), one="human")

    def add(quantity):
        receipt = bench.act("add_order", terms=Order(id="A", product="cell", quantity=quantity))
        return receipt.accepted, receipt.is_repeat

    assert [add(2), add(2), add(3)] == [(True, False), (True, True), (False, False)]
