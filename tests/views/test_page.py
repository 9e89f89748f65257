"""The game's page: its server, then the page itself in Chromium."""

import json
import threading
from contextlib import closing
from http.client import HTTPConnection

import pytest
from support.nets import net_with

import petrisis as ps
from petrisis.model.time_text import time_text
from petrisis.views.page.board import Board
from petrisis.views.page.server import PageServer

JSON = {"Content-Type": "application/json"}
STEP = '{"action": "step"}'


@pytest.fixture
def serve():
    servers = []

    def start(net):
        servers.append(PageServer(Board(ps.TokenGame(net, seed=1))))
        threading.Thread(target=servers[-1].serve_forever, args=[0.01], daemon=True).start()
        return servers[-1]

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def ask(server, path, body=None, headers=JSON):
    with closing(HTTPConnection(*server.server_address)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_it_listens_on_loopback_and_names_a_port_that_is_taken(serve):
    server = serve(ps.sis.strategy(1))
    assert server.socket.getsockname()[0] == "127.0.0.1"
    with pytest.raises(ps.PetrisisError, match="cannot listen on port"):
        PageServer(server.board, server.server_address[1])


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "other.invalid"},
        {"Host": "127.0.0.1.other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_sites_can_neither_read_nor_play(serve, header):
    server = serve(ps.sis.strategy(1))
    assert ask(server, "/", headers=header)[0] == 403
    assert ask(server, "/action", STEP, JSON | header)[0] == 403
    assert not server.board.game.trace


def test_bad_requests_leave_the_game_playable(serve):
    server = serve(ps.sis.strategy(1))
    assert ask(server, "/action", STEP, {"Content-Type": "text/plain"})[0] == 403
    assert [ask(server, "/action", body)[0] for body in ("{", "[]", "")] == [400] * 3
    assert ask(server, "/../server.py")[0] == 404
    for request in ({}, {"action": "fire", "transition": []}, {"action": "run", "until": {}}):
        assert json.loads(ask(server, "/action", json.dumps(request))[1])["refused"]
    assert json.loads(ask(server, "/action", STEP)[1])["firings"] == 1
    trace = json.loads(ask(server, "/trace.json")[1])
    assert ps.TokenGame.replay(ps.sis.strategy(1), trace).trace == server.board.game.trace


@pytest.fixture
def visit(browser, serve):
    """Opens a net's page. In the end, it must have had no error and asked no other host."""
    faults = []
    with closing(browser.new_page()) as page:

        def open_page(net):
            url = serve(net).url
            page.on("pageerror", lambda error: faults.append(error))
            page.on("console", lambda message: faults.append(message.text))
            page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
            page.goto(url)
            settle(page)
            return page

        yield open_page
    assert faults == []


def settle(page):
    page.evaluate("queue")


def click(page, selector):
    page.click(selector)
    settle(page)


def marking(page):
    """As the eye reads it: the bullets or the number in each circle."""
    return page.eval_on_selector_all(
        "g.place[data-tokens]",
        """places => Object.fromEntries(places.map(place => [
            place.querySelector("title").textContent,
            Number(place.querySelector("text")?.textContent
                   ?? place.querySelectorAll("circle").length),
        ]))""",
    )


def lit(page):
    return page.eval_on_selector_all(
        ".halo",
        "all => all.filter(h => getComputedStyle(h).opacity > 0).map(h => h.dataset.transition)",
    )


def positions(page):
    return [shape.bounding_box() for shape in page.locator("g.place, g.transition").all()]


def test_click_step_and_undo(visit):
    page, game = visit(ps.sis.strategy(2)), ps.TokenGame(ps.sis.strategy(2), seed=1)
    start, still = marking(page), positions(page)
    assert start == game.marking and lit(page) == ["t_DD", "t_DU", "t_T"]
    click(page, "g.transition[data-transition=t_DU]")
    game.fire("t_DU")
    failed = marking(page)
    assert failed == game.marking and (failed["p_UW"], failed["p_UF"]) == (0, 1)
    assert page.locator("#variables tr").first.inner_text().split() == ["DU", "1"]
    click(page, "#step")
    game.step()
    assert marking(page) == game.marking and lit(page) == game.enabled()
    assert page.inner_text("#time") == time_text(game.time)
    assert page.locator("#trace tr").count() == 2 and positions(page) == still
    click(page, "#undo")
    assert marking(page) == failed and page.inner_text("#time") == "0 h"
    click(page, "#reset")
    assert marking(page) == start and page.is_disabled("#undo")


def test_the_page_opens_on_the_whole_net(visit):
    page = visit(ps.sis.KooN(2, 4, lambda_du=1e-6, lambda_dd=1e-6, tau=8760, beta=0.1).net())
    picture, window = (page.locator(part).bounding_box() for part in ("main svg", "main"))
    assert picture["width"] <= window["width"] and picture["height"] <= window["height"]


@pytest.mark.parametrize(
    "hours, text",
    [
        (0.000123456789, "0.000123457 h"),
        (8.0, "8 h"),
        (100.123456, "100.123 h"),
        (4380.0, "4380 h = 6 months"),
        (8760.0, "8760 h = 1 year"),
        (8_760_000.4, "8760000.4 h = 1000 years"),
        (1e300, "1e+300 h"),
    ],
)
def test_times_have_a_unit_and_few_digits(hours, text):
    assert time_text(hours) == text


def test_a_click_on_a_disabled_transition_says_why(visit):
    page = visit(ps.sis.strategy(1, form="inhibitor"))
    click(page, "g.transition[data-transition=t_0]")
    assert "input arc from 'p_T'" in page.inner_text("#message")
    assert page.locator("#trace tr").count() == 0


def test_play_stops_at_the_horizon_and_run_at_a_condition(visit):
    net = net_with(horizon=7.5, count=0)
    net.transition("tick", ps.Deterministic(1), outputs="count")
    page = visit(net)
    page.select_option("#pace", "0")
    page.click("#play")
    page.get_by_text("This is the horizon").wait_for()
    assert marking(page) == {"count": 7} and page.inner_text("#play") == "Play"
    click(page, "#reset")
    page.fill("#until", "count == 3")
    click(page, "#run")
    assert marking(page) == {"count": 3} and "holds" in page.inner_text("#message")


def test_names_appear_as_typed(visit, awkward):
    page = visit(awkward)
    assert page.inner_text("h1") == awkward.name
    assert set(page.locator("svg text").all_text_contents()) >= set(awkward.places)
    for name in awkward.transitions:
        assert page.inner_text("#enabled button") == name and marking(page)[name] == 1
        click(page, "#enabled button")
        assert page.locator("#trace td").first.text_content() == name


@pytest.mark.thorough
def test_the_page_shows_the_present_value_of_each_definition(visit):
    net = ps.Net("pump")
    net.place("up", 1)
    net.transition("fail", ps.Exponential(1), inputs="up")
    net.define("<b>down</b>", "up == 0")
    net.define("load", "1 / up")
    page = visit(net)
    cells = page.locator("#definitions td")
    assert cells.all_inner_texts() == ["<b>down</b>", "false", "load", "1"]
    click(page, "#step")
    assert cells.all_inner_texts() == ["<b>down</b>", "true", "load", "undefined"]
