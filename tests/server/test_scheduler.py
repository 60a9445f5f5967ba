from concurrent.futures import Future

from jaxlayout.engine import leftovers
from jaxlayout.service.limits import Limits
from jaxlayout_server.scheduler import Scheduler, Ticket


def test_a_place_is_held_until_the_work_that_a_call_left_behind_has_ended():
    scheduler, compilation = Scheduler(Limits()), Future()
    with scheduler.turn(ticket := Ticket()):
        leftovers.note(compilation)
    with scheduler.turn(ticket):
        assert scheduler.running() == 2
    assert scheduler.running() == 1
    compilation.set_result(None)
    assert scheduler.is_idle()
