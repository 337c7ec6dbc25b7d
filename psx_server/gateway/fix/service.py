"""What a FIX port does with the application messages of one session."""

from psx_protocol.fix.message import Message
from psx_protocol.fix.session import Session
from psx_protocol.fix.tags import BusinessFault, Kind
from psx_protocol.fix.validation import check_kind
from psx_server.gateway.gateway import Dispatcher


class Service:
    """One for each connection. This one, which serves `executions`, takes no requests."""

    def __init__(self, session: Session, dispatcher: Dispatcher) -> None:
        self.session = session
        self.dispatcher = dispatcher

    def handle(self, message: Message) -> None:
        check_kind(message)
        if message.kind != Kind.BUSINESS_REJECT:
            self.dispatcher.settle()
            problem = "this port does not take that MsgType (35)"
            self.session.business_reject(message, BusinessFault.UNSUPPORTED_MESSAGE, problem)

    def disconnected(self) -> None:
        pass
