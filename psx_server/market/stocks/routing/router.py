"""Takes an order through the stages of its strategy, and accounts for every share on the way."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from psx_server.market.codes import Refusal, Refused, Tif
from psx_server.market.commands import Cancel, Change
from psx_server.market.events import Trade
from psx_server.market.order import NO_CAUSE, Order, by_time
from psx_server.market.stocks.order_types.market_order import collar_of
from psx_server.market.stocks.routing.route import Route, Routes, Venue
from psx_server.market.stocks.routing.simulated import SimulatedVenue
from psx_server.market.stocks.routing.strategies import HERE, STRATEGIES, stages_of
from psx_server.market.terms import Terms
from psx_server.market.timers import MILLISECOND, Timer

if TYPE_CHECKING:
    from psx_server.market.stocks.stock import Stock

_MOST_WAITING_CHANGES: Final = 8


class Journey:
    """An order that is being routed. What is not away waits off the book until it is `posted`."""

    def __init__(self, order: Order, limit: i64) -> None:
        self.order = order
        self.limit = limit
        self.stage: i64 = 0
        self.posted = False
        self.awaited: i64 = 0
        # A venue is tried once at each price.
        self.tried: list[tuple[str, int]] = []
        self.changes: list[Change] = []


class Router:
    def __init__(self, stock: Stock, routes: Routes) -> None:
        self.stock = stock
        self.routes = routes
        self.journeys: dict[int, Journey] = {}

    def check(self, terms: Terms) -> None:
        if terms.route not in STRATEGIES:
            known = ", ".join(STRATEGIES)
            raise Refused(f"{terms.route} is not a routing strategy: use INET, {known}")
        if terms.tif == Tif.FOK or terms.minimum or terms.sweep:
            raise Refused("a fill-or-kill, minimum-quantity or sweep order cannot be routed")

    def start(self, order: Order) -> None:
        nbbo = self.stock.nbbo
        limit = collar_of(order, nbbo) if order.terms.market else order.limit
        self.journeys[order.id] = journey = Journey(order, limit)
        self._go_on(journey)

    def hold(self, change: Change) -> None:
        """A cancel or replace waits for the shares that are away."""
        journey = self.journeys[change.order.id]
        if len(journey.changes) >= _MOST_WAITING_CHANGES:
            raise Refused("earlier requests still wait for shares that are away", Refusal.PENDING)
        journey.changes.append(change)
        if isinstance(change, Cancel):
            self.stock.book.pull(change.order)

    def resume(self) -> None:
        """After a halt, during which shares that came back had to wait."""
        for journey in list(self.journeys.values()):
            self._go_on(journey)

    def route_again(self, buy: bool) -> None:
        """Sends out the resting orders that ask for it, if an away quote locks or crosses them."""
        nbbo = self.stock.nbbo
        away = nbbo.away_ask if buy else nbbo.away_bid
        if not away or self.stock.listing.halted:
            return
        levels = self.stock.book.side(buy).better_than(away - 1 if buy else away + 1)
        found = {each.order.id: each.order for level in levels for each in level.members()}
        for order in sorted(found.values(), key=by_time):
            route = order.terms.route
            if route and STRATEGIES[route].routes_again and order.resting() and not order.away:
                self.journeys[order.id] = journey = Journey(order, order.price)
                journey.posted = True
                self._go_on(journey)

    def filled(self, route: Route, shares: i64, price: i64) -> None:
        order, context = route.order, self.stock.context
        route.filled += shares
        route.notional += shares * price
        order.away -= shares
        self.stock.book.routed_volume += shares
        order.fill(shares, price)
        trade = Trade(context.next_match(), order, order, shares, price)
        trade.venue = route.venue
        order.owner.listener.filled(order, trade)
        for tape in context.tapes:
            tape.traded(trade)

    def finished(self, route: Route) -> None:
        route.done = True
        del self.routes.open[route.id]
        route.order.away -= route.shares - route.filled
        journey = self.journeys.get(route.order.id)
        if journey is not None:
            journey.awaited -= 0 if route.overdue else 1
            self._go_on(journey)

    def give_up_waiting(self, route: Route) -> None:
        route.overdue = True
        journey = self.journeys.get(route.order.id)
        if journey is not None:
            journey.awaited -= 1
            self._go_on(journey)

    def watch(self, route: Route) -> None:
        if not route.overdue and not route.done:
            due = route.sent_at + self.routes.timeout_ms * MILLISECOND
            self.stock.context.timers.add(_Timeout(due, route))

    def venue(self, name: str) -> Venue:
        if name in self.routes.simulated:
            delay_ms, refuse_percent = self.routes.simulated[name]
            return SimulatedVenue(self.stock.nbbo, delay_ms, refuse_percent)
        return self.routes.links.get(name) or Venue()

    def _go_on(self, journey: Journey) -> None:
        order, stock = journey.order, self.stock
        if journey.awaited or (order.away and (journey.changes or order.doom != NO_CAUSE)):
            return
        if order.here() != order.resting():
            stock.book.pull(order)  # it will be ranked afresh, and must not be cut while in part
        # First, so that no replace revives an order that has expired or been withdrawn.
        if order.leaves and order.doom != NO_CAUSE:
            stock.book.cancel(order, order.doom)
        while journey.changes:
            stock.context.execute(journey.changes.pop(0))
        if self.journeys.get(order.id) is not journey:
            return  # a replace has made it a new order
        if stock.listing.halted:
            if order.leaves and not order.terms.immediate:
                return
        elif not journey.posted and self._travel(journey):
            return
        journey.posted = True
        if order.here() != order.resting():
            stock.post(order)
        if not order.away and not self._leave_book(journey):
            del self.journeys[order.id]

    def _leave_book(self, journey: Journey) -> bool:
        """If its strategy routes again, sends a resting order to the quotes that it reaches."""
        order = journey.order
        if not (order.resting() and STRATEGIES[order.terms.route].routes_again):
            return False
        venues = [name for stage in self._stages(order) for name in stage if name != HERE]
        routes = self._visit(journey, venues)
        if routes:
            self.stock.book.shrink(order, order.away)
            self._send(journey, routes)
        return bool(routes)

    def _travel(self, journey: Journey) -> bool:
        """Goes round the stages until shares leave, or a whole round finds nothing."""
        order, stages = journey.order, self._stages(journey.order)
        idle: i64 = 0
        while order.here() and journey.limit and idle < len(stages):
            before = order.here()
            routes = self._visit(journey, stages[journey.stage % len(stages)])
            journey.stage += 1
            if routes:
                self._send(journey, routes)
                return True
            idle = idle + 1 if order.here() == before else 0
        return False

    def _visit(self, journey: Journey, places: list[str]) -> list[Route]:
        """Best price first, and at one price PSX first, as far as no protected quote is passed."""
        order, nbbo = journey.order, self.stock.nbbo
        buy, bound = order.buy, nbbo.lawful(order, journey.limit)
        offers: list[tuple[int, int, str]] = []
        for name, quote in nbbo.quotes.items():
            price = quote.price_for(buy)
            if price and name in places and (name, price) not in journey.tried:
                offers.append((price if buy else -price, places.index(name), name))
            elif quote.protected and nbbo.is_protecting():
                bound = order.cap(bound, price)
        if HERE not in places:
            bound = order.cap(bound, nbbo.book.side(not buy).best_displaying(nbbo.listing.lot))
        routes: list[Route] = []
        for rank, _, name in sorted(offers):
            price = abs(rank)
            if order.better(price, bound):
                break
            if HERE in places:
                self.stock.take(order, price)
            if order.here():
                journey.tried.append((name, price))
                routes.append(self._open(order, name, nbbo.quotes[name].size_for(buy), price))
        if HERE in places:
            self.stock.take(order, bound)
        return routes

    def _open(self, order: Order, venue: str, offered: i64, price: i64) -> Route:
        routes, shares = self.routes, min(order.here(), offered)
        routes.count += 1
        route = Route(routes.count, self, order, venue, shares, price, self.stock.context.now)
        routes.open[route.id] = route
        order.away += shares
        return route

    def _send(self, journey: Journey, routes: list[Route]) -> None:
        journey.awaited = len(routes)
        for route in routes:
            self.venue(route.venue).send(route)
            self.watch(route)

    def _stages(self, order: Order) -> list[list[str]]:
        name = order.terms.route
        return stages_of(name, self.routes.kinds, self.routes.tables.get(name))


class _Timeout(Timer):
    def __init__(self, due: i64, route: Route) -> None:
        super().__init__(due, route.order.id, -2 * route.id)
        self._route = route

    def is_needed(self) -> bool:
        return not self._route.done

    def fire(self) -> None:
        self._route.router.give_up_waiting(self._route)
        self._route.router.stock.react()
