"""Numbering, resending and rejecting, on both FIX ports."""

import pytest

from support.wire import BUY, FIX42, FIX44, SELL, pick, utc

RESTAMPED = {9, 10, 43, 52, 122}


@pytest.fixture(params=[("orders", FIX44), ("orders", FIX42), ("executions", FIX44)], ids=str)
def peer(request, log_on):
    port, version = request.param
    return log_on(port=port, version=version)


def again(number):
    return {34: number, 43: "Y", 122: utc(-1)}


def content(message):
    return {tag: text for tag, text in message.items() if tag not in RESTAMPED}


def buy(symbol, client_id):
    return {11: client_id, 55: symbol, 54: BUY, 38: 100, 40: 2, 44: "10.00"}


def test_a_message_ahead_of_a_gap_waits_until_the_gap_is_filled(peer):
    peer.next_out = 5
    assert pick(peer.ask("1", {112: "early"}), 35, 7, 16) == ("2", "2", "0")
    assert peer.ask("4", again(2) | {123: "Y", 36: 5})[112] == "early"
    assert peer.sync() == []


def test_one_gap_is_asked_for_once(peer):
    peer.next_out = 4
    peer.write(peer.frame("0") + peer.frame("0") + peer.frame("0"))
    assert peer.receive()[35] == "2"
    peer.send("4", again(2) | {123: "Y", 36: 4})
    assert peer.sync() == []


def test_orders_around_a_gap_are_taken_in_sequence(log_on, symbol):
    peer = log_on()
    peer.next_out = 3
    assert peer.ask("D", buy(symbol, "second"))[35] == "2"
    peer.send("D", again(2) | buy(symbol, "first"))
    peer.send("D", again(3) | buy(symbol, "second"))
    assert [pick(each, 11, 150) for each in peer.sync()] == [("first", "0"), ("second", "0")]


def test_a_number_that_is_too_low_ends_the_session(peer):
    assert "expecting 2 but received 1" in peer.ask("0", {34: 1})[58]
    assert peer.rest() == b""


def test_a_possible_duplicate_that_was_already_taken_is_ignored(log_on, symbol):
    peer = log_on()
    peer.ask("D", buy(symbol, "once"))
    peer.send("D", again(2) | buy(symbol, "other"))
    assert peer.sync() == []


def test_a_possible_duplicate_needs_its_first_sending_time(peer):
    assert pick(peer.ask("0", {43: "Y"}), 35, 371, 373) == ("3", "122", "1")


def test_a_possible_resend_is_taken_only_if_its_id_is_new(log_on, symbol):
    peer = log_on()
    for _ in range(2):
        peer.send("D", {97: "Y"} | buy(symbol, "once"))
    assert [each[150] for each in peer.sync()] == ["0"]


def test_session_messages_are_resent_as_one_gap_fill(peer):
    peer.sync(), peer.sync()
    fill = peer.ask("2", {7: 1, 16: 0})
    assert pick(fill, 35, 34, 43, 123, 36) == ("4", "1", "Y", "Y", "4")


def test_a_resend_request_is_served_even_when_it_is_ahead_of_a_gap(peer):
    peer.next_out = 9
    assert pick(peer.ask("2", {7: 1, 16: 0}), 35, 36) == ("4", "2")
    assert pick(peer.receive(), 35, 7) == ("2", "2")


def test_a_range_is_resent_as_it_was_first_sent(log_on, symbol):
    peer = log_on()
    first, second, _ = (peer.order(BUY, symbol, 100, "10.00")[0] for _ in range(3))
    peer.send("2", {7: first[34], 16: second[34]})
    one, fill, two = peer.sync()
    assert [content(one), content(two)] == [content(first), content(second)]
    assert pick(one, 43, 122) == ("Y", first[52])
    assert pick(fill, 35, 34, 36) == ("4", "3", "4")


def test_a_long_resend_is_whole_and_comes_before_later_reports(log_on, symbol):
    peer = log_on()
    peer.write(b"".join(peer.frame("D", buy(symbol, each)) for each in range(600)))
    sent = [peer.receive() for _ in range(600)]
    peer.write(peer.frame("2", {7: 2, 16: 0}) + peer.frame("D", buy(symbol, "later")))
    *resent, later = peer.sync()
    assert list(map(content, resent)) == list(map(content, sent))
    assert later[11] == "later"


@pytest.mark.parametrize(("port", "fills"), [("orders", 1), ("executions", 2)])
def test_reports_for_an_absent_client_are_numbered_and_kept(log_on, connect, symbol, port, fills):
    absent = log_on(port=port)
    (absent if port == "orders" else log_on()).order(BUY, symbol, 100, "10.00")
    missed = int(absent.ask("1", {112: "last"})[34]) + 1
    absent.drop()
    log_on().order(SELL, symbol, 100, "10.00")
    back = connect(absent.login, port, next_out=absent.next_out)
    assert int(back.ask_logon(reset=False)[34]) == missed + fills
    back.send("2", {7: missed, 16: 0})
    resent = [pick(each, 35, 43, 32) for each in back.sync()]
    assert resent == [("8", "Y", "100")] * fills + [("4", "Y", None)]


def test_numbers_carry_on_from_one_connection_to_the_next(log_on, connect):
    first = log_on()
    first.log_out()
    stale = connect(first.login)
    assert "expecting 3 but received 1" in stale.ask_logon(reset=False)[58]
    stale.rest()
    assert int(connect(first.login, next_out=3).ask_logon(reset=False)[34]) >= 3


def test_a_reset_at_logon_starts_both_counts_again_and_keeps_orders(log_on, connect, symbol):
    first = log_on()
    [order] = first.order(BUY, symbol, 100, "10.00")
    first.log_out()
    second = connect(first.login)
    assert pick(second.ask_logon(), 34, 141) == ("1", "Y")
    assert pick(second.cancel(order)[0], 34, 150) == ("2", "4")


def test_a_reset_works_in_the_middle_of_a_session(peer):
    peer.sync()
    peer.next_out = 1
    assert pick(peer.ask_logon(), 35, 34, 141) == ("A", "1", "Y")
    assert peer.ask("1", {112: "x"})[34] == "2"


def test_a_sequence_reset_moves_the_count_up_and_never_down(peer):
    peer.send("4", {34: 1, 36: 50})
    assert pick(peer.ask("4", {34: 1, 36: 10}), 35, 373) == ("3", "5")
    peer.next_out = 50
    assert peer.sync() == []


def test_a_data_field_may_hold_what_looks_like_other_fields(log_on, symbol):
    data = b"\x0110=000\x018=FIX.4.4\x0144=99\x01"
    [report] = log_on().order(BUY, symbol, 100, "10.00", {354: len(data), 355: data})
    assert pick(report, 150, 44) == ("0", "10.00")


def test_a_data_field_of_another_length_than_stated_is_rejected(log_on, symbol):
    [reject] = log_on().order(BUY, symbol, 100, "10.00", {354: 2, 355: "four"})
    assert pick(reject, 35, 371) == ("3", "354")


@pytest.mark.parametrize(
    "garble",
    [
        lambda frame: frame.replace(b"lost", b"lest"),
        lambda frame: frame.replace(b"lost", b"lost and longer"),
        lambda frame: frame.replace(b"lost", b"l"),
        lambda frame: frame[:30],
        lambda frame: b"\xff\x00 junk",
    ],
    ids=["checksum", "longer", "shorter", "cut", "junk"],
)
def test_a_garbled_message_is_skipped_and_uses_no_number(peer, garble):
    peer.write(garble(peer.frame("1", {34: peer.next_out, 112: "lost"})))
    assert peer.sync() == []


def test_a_message_may_arrive_a_byte_at_a_time(peer):
    for byte in peer.frame("1", {112: "slow"}):
        peer.write(bytes([byte]))
    assert peer.receive()[112] == "slow"


@pytest.mark.parametrize(
    ("kind", "fields", "tag", "reason"),
    [
        ("1", {}, "112", "1"),
        ("0", {55: "XYZ"}, "55", "2"),
        ("0", {9999: "x"}, "9999", "0"),
        ("1", {112: ""}, "112", "4"),
        ("2", {7: 5, 16: 2}, "7", "5"),
        ("2", {7: "one", 16: 0}, "7", "6"),
        ("0", {52: "noon"}, "52", "6"),
        ("??", {}, None, "11"),
    ],
)
def test_a_faulty_message_is_rejected_and_uses_its_number(peer, kind, fields, tag, reason):
    assert pick(peer.ask(kind, fields), 35, 45, 371, 373) == ("3", "2", tag, reason)
    assert peer.sync() == []


def test_a_message_type_that_the_port_lacks_gets_a_business_reject(peer):
    assert pick(peer.ask("B", {148: "news"}), 35, 45, 372, 380) == ("j", "2", "B", "3")


def test_the_executions_port_takes_no_orders(log_on, symbol):
    [reject] = log_on(port="executions").order(BUY, symbol, 100, "10.00")
    assert pick(reject, 35, 372, 380) == ("j", "D", "3")


def test_the_answer_to_a_logout_follows_every_report(log_on, symbol):
    peer = log_on()
    peer.write(b"".join(peer.frame("D", buy(symbol, each)) for each in range(50)) + peer.frame("5"))
    assert [peer.receive()[35] for _ in range(51)] == ["8"] * 50 + ["5"]
