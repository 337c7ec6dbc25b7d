"""The `orders` port: each message type, and what handles it."""

from psx_protocol.fix.message import Message
from psx_protocol.fix.tags import BusinessFault, Kind
from psx_server.gateway.fix.mass_cancel import mass_cancel
from psx_server.gateway.fix.option_entry import new_multileg, new_pair
from psx_server.gateway.fix.order_entry import OrderEntry
from psx_server.gateway.fix.quotes import handle_quote_message
from psx_server.gateway.fix.service import Service
from psx_server.market.codes import Cause, Refused
from psx_server.market.operations import CancelOrders


class OrdersService(Service):
    def __init__(self, entry: OrderEntry) -> None:
        super().__init__(entry.reporter.session, entry.dispatcher)
        self.entry = entry
        if entry.allowance.auction_notices:
            entry.gateway.notices.sessions[entry.desk.name] = self.session

    def handle(self, message: Message) -> None:
        entry, kind = self.entry, message.kind
        if kind == Kind.NEW_ORDER:
            entry.new_order(message)
        elif kind in (Kind.CANCEL, Kind.REPLACE, Kind.REPLACE_MULTILEG):
            entry.change(message)
        elif kind in (Kind.QUOTE, Kind.QUOTE_CANCEL, Kind.MAKER_REQUEST):
            handle_quote_message(entry, message)
        elif kind == Kind.NEW_MULTILEG:
            new_multileg(entry, message)
        elif kind == Kind.NEW_LIST:
            new_pair(entry, message)
        elif kind == Kind.MASS_CANCEL:
            mass_cancel(entry, message)
        elif kind == Kind.STATUS:
            try:
                entry.allowance.count_message(self.session.clock.now)
                entry.status(message)
            except Refused as refused:
                self.dispatcher.settle()
                self.session.business_reject(message, BusinessFault.OTHER, str(refused))
        else:
            super().handle(message)

    def disconnected(self) -> None:
        if self.entry.allowance.cancel_on_disconnect:
            owner = self.entry.desk.participant.number
            self.dispatcher.operate(CancelOrders(owner, Cause.DISCONNECT))
