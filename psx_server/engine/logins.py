"""Ties each login's settings to its desks and sessions, whether or not it is connected."""

from psx_protocol.fix.session import Session
from psx_server.config.settings import Config, Login
from psx_server.engine.engine import Engine
from psx_server.engine.operations import OpenSession, Register
from psx_server.engine.snapshot import registration_of
from psx_server.feeds.executions import Executions
from psx_server.feeds.market_data import MarketData
from psx_server.feeds.market_data_service import MarketDataService
from psx_server.gateway.allowance import Allowance
from psx_server.gateway.desk import OUCH, Desk
from psx_server.gateway.fix.execution_report import ExecutionReports
from psx_server.gateway.fix.order_entry import OrderEntry
from psx_server.gateway.fix.orders_service import OrdersService
from psx_server.gateway.fix.reporter import Reporter
from psx_server.gateway.fix.service import Service
from psx_server.gateway.gateway import stream_name
from psx_server.gateway.ouch.order_entry import OuchEntry
from psx_server.gateway.ouch.sessions import OuchSessions
from psx_server.market.codes import Cause, Refused, SelfTrade
from psx_server.market.operations import CancelOrders

_SELF_TRADE = {
    "allow": SelfTrade.ALLOW,
    "decrement": SelfTrade.DECREMENT,
    "cancel_oldest": SelfTrade.CANCEL_OLDEST,
}


class Logins:
    """Make it before the engine first runs, so that no report of a recovered order is missed."""

    def __init__(self, engine: Engine, config: Config) -> None:
        self._engine = engine
        self._config = config
        self._gateway = engine.gateway
        self._allowances: dict[str, Allowance] = {}
        self._executions = Executions()
        self._market_data = MarketData()
        engine.market.context.tapes += [self._executions, self._market_data]
        self._ouch = OuchSessions(self._gateway, engine.exchange.depth.days)
        engine.before_commit = self._end_batch
        self.names: set[str] = set()
        for stream, (version, _) in engine.exchange.sessions.items():
            port, _, name = stream.partition(":")
            self._attach(port, name, version.encode())
        for desk in self._gateway.desks:
            if desk.port == OUCH:
                self._attach_ouch(desk)

    def is_connected(self, port: str, name: str) -> bool:
        stream = self._gateway.streams.get(stream_name(port, name))
        return stream is not None and stream.deliver is not None

    def check_room(self, name: str) -> None:
        most = self._config.limits.logins
        if name not in self.names and name not in self._config.logins and len(self.names) >= most:
            raise Refused(f"{most:,} names have logged on already (the limit limits.logins)")

    def open_fix(self, port: str, name: str, version: bytes) -> Service:
        if port == "orders":
            self._register(port, name)
        self._engine.operate(OpenSession(stream_name(port, name), version.decode()))
        return self._attach(port, name, version)

    def open_ouch(self, name: str) -> OuchEntry:
        if self.is_connected(OUCH, name):
            raise Refused(f"{name} is logged on to this port already")
        self.check_room(name)
        self._register(OUCH, name)
        return self._attach_ouch(self._gateway.desk(OUCH, name))

    def bring_up_to_date(self) -> None:
        """After a restart: applies changed settings, and cancels for the connections it cut."""
        for desk in self._gateway.desks:
            login = self._config.login(desk.name)
            if login is not None:
                self._register(desk.port, desk.name)
            if desk.participant.orders and (login is None or login.cancel_on_disconnect):
                cause = Cause.OPERATOR if login is None else Cause.DISCONNECT
                self._engine.operate(CancelOrders(desk.participant.number, cause))

    def _end_batch(self) -> None:
        self._market_data.publish()
        self._ouch.follow_day(self._engine.exchange.depth.days)

    def _settings(self, name: str) -> Login:
        """A login that has left the config still gets its last reports numbered."""
        return self._config.login(name) or Login(sees=[])

    def _register(self, port: str, name: str) -> None:
        login = self._settings(name)
        self_trade = (_SELF_TRADE[login.self_trade], login.self_trade_group)
        wanted = Register(
            port, name, login.mpid or name, *self_trade, login.primary_mpid, login.ecn
        )
        desk = self._gateway.desk_of.get(stream_name(port, name))
        if desk is not None and desk.participant.orders and desk.participant.firm != wanted.firm:
            # They were quoted, attributed and kept from self-trade under the old MPID.
            self._engine.operate(CancelOrders(desk.participant.number, Cause.OPERATOR))
        if desk is None or registration_of(desk) != wanted:
            self._engine.operate(wanted)

    def _allowance(self, desk: Desk) -> Allowance:
        if desk.name not in self._allowances:
            self._allowances[desk.name] = Allowance(self._settings(desk.name), self._config.limits)
        allowance = self._allowances[desk.name]
        if desk.participant not in allowance.participants:
            allowance.participants.append(desk.participant)
        return allowance

    def _attach_ouch(self, desk: Desk) -> OuchEntry:
        self.names.add(desk.name)
        return OuchEntry(desk, self._ouch.attach(desk), self._allowance(desk), self._engine)

    def _attach(self, port: str, name: str, version: bytes) -> Service:
        gateway, login = self._gateway, self._settings(name)
        self.names.add(name)
        stream = gateway.stream(stream_name(port, name))
        us = self._config.exchange.comp_id.encode()
        session = Session(version, us, name.encode(), stream, gateway.clock)
        stream.leads = port != "orders"
        if port == "market_data":
            return MarketDataService(
                session, self._engine, self._market_data, gateway.market.directory
            )
        reports = ExecutionReports(gateway, session, login.dialect == "nasdaq")
        if port == "executions":
            sees = {login.mpid or name} if login.sees is None else set(login.sees)
            self._executions.add(name, reports, sees)
            return Service(session, self._engine)
        desk = gateway.desk(port, name)
        reporter = desk.reporter = Reporter(reports)
        return OrdersService(OrderEntry(desk, reporter, self._allowance(desk), self._engine))
