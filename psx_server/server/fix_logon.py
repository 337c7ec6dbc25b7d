"""Deciding on the first message of a FIX connection."""

from hmac import compare_digest
from typing import NamedTuple

from psx_protocol.fix.message import FieldError, Message
from psx_protocol.fix.session import Session
from psx_protocol.fix.tags import FIX42, FIX44, Fault, Kind, Tag
from psx_protocol.fix.timestamps import Clock
from psx_protocol.fix.validation import check_header, check_session_fields
from psx_protocol.stream import Stream
from psx_server.config.convert import is_name
from psx_server.config.settings import Login
from psx_server.gateway.gateway import stream_name
from psx_server.market.codes import Refused
from psx_server.server.lobby import Lobby

LONGEST_HEARTBEAT_S = 86_400


class Stranger(Exception):
    """It is not a logon to any session of ours. FIX says to hang up without a word."""


class Logon(NamedTuple):
    name: str
    version: bytes
    heartbeat_s: int
    asks_reset: bool
    resets: bool


def read_logon(message: Message, port: str, lobby: Lobby) -> Logon:
    """Raises Stranger, or Refused with a reason that the peer may be told."""
    name, login = _identify(message, port, lobby)
    version = message.version()
    session = passing_session(message, lobby)
    try:
        check_header(message, session)
        _check_password(message, login)
        check_session_fields(message)
        if message.number(Tag.ENCRYPT_METHOD):
            raise Refused("EncryptMethod (98) must be 0; for privacy use TLS")
        heartbeat_s = message.number(Tag.HEART_BT_INT)
        asks_reset = message.flag(Tag.RESET_SEQ_NUM_FLAG)
    except FieldError as error:
        raise (Stranger if error.fault == Fault.SENDING_TIME else Refused)(str(error)) from None
    if heartbeat_s > LONGEST_HEARTBEAT_S:
        raise Refused(f"HeartBtInt (108) must be at most {LONGEST_HEARTBEAT_S}")
    if message.sequence() < 1:
        raise Refused("MsgSeqNum (34) must be a number, 1 or more")
    if login.version and login.version.encode() != version:
        raise Refused(f"this login uses {login.version}")
    exchange = lobby.engine.exchange
    today = exchange.market.context.day.date
    last_version, last_day = exchange.sessions.get(stream_name(port, name), ("", today))
    resets = asks_reset or login.reset_on_logon or (message.sequence() == 1 and last_day != today)
    if not resets and last_version not in ("", version.decode()):
        raise Refused(f"this session is in {last_version}; to change that, send 141=Y")
    lobby.logins.check_room(name)
    return Logon(name, version, heartbeat_s, asks_reset, resets)


def passing_session(message: Message | None, lobby: Lobby) -> Session:
    """For speaking to a peer that has not logged on, without touching any real numbering."""
    version = FIX42 if message is None else message.version()
    peer = b"UNKNOWN" if message is None else message.first(Tag.SENDER_COMP_ID)
    us, clock = lobby.config.exchange.comp_id.encode(), Clock(lobby.engine.gateway.clock.now)
    return Session(version, us, peer, Stream("", []), clock)


def _identify(message: Message, port: str, lobby: Lobby) -> tuple[str, Login]:
    config = lobby.config
    name = message.first(Tag.SENDER_COMP_ID).decode("latin-1")
    if message.kind != Kind.LOGON:
        raise Stranger("the first message is not a Logon")
    if message.version() not in (FIX42, FIX44):
        raise Stranger("BeginString (8) is neither FIX.4.2 nor FIX.4.4")
    if message.first(Tag.TARGET_COMP_ID) != config.exchange.comp_id.encode():
        raise Stranger(f"TargetCompID (56) is not {config.exchange.comp_id}")
    login = config.login(name) if is_name(name) else None
    if login is None:
        raise Stranger(f"SenderCompID (49) {name[:64]!r} is not a login")
    if lobby.logins.is_connected(port, name):
        raise Stranger(f"{name} is logged on to this port already")
    return name, login


def _check_password(message: Message, login: Login) -> None:
    given = message.optional(Tag.PASSWORD) or message.optional(Tag.RAW_DATA)
    if login.password and not compare_digest(given, login.password.encode()):
        raise Refused("the password is wrong; send it in 554, or in 95 and 96")
