"""The base of every node."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.context import Context
from rclpy.node import Node
from rclpy.timer import Timer

from ball_core.description.instrument import Instrument
from ball_core.errors import InputError
from ball_nodes.runtime.blocks import Block, BlockReader, BlockWriter
from ball_nodes.runtime.parameters import NodeParameters
from ball_nodes.runtime.roster import Identity, Roster
from ball_nodes.runtime.topics import Stream

_PATIENCE_S = 10.0


class Setup(NamedTuple):
    context: Context
    instrument: Instrument
    identity: Identity
    where: str = "the parameters"
    namespace: str | None = None


class LoopNode(Node):
    """A node overrides `connect` and `start`, and `check` and `changed` for live parameters."""

    role: ClassVar[str]

    def __init__(self, setup: Setup) -> None:
        super().__init__(self.role, context=setup.context, namespace=setup.namespace)
        self.setup = setup
        self.started = False
        self.warnings: list[str] = []
        self.readers: list[BlockReader] = []
        self._share = NodeParameters(self, self.role, setup.instrument, self.check, self._on_change)
        self.roster = Roster(self, self.role, setup.identity, self._on_announcement)
        self.connect()
        self.roster.announce(self.instrument, self.warnings)
        self._reminder = self.every(_PATIENCE_S, self._name_the_missing)

    @property
    def instrument(self) -> Instrument:
        return self._share.instrument

    @property
    def done(self) -> bool:
        return self.roster.finished

    def connect(self) -> None:
        """Create topics and services. Only this node's own and the shared parameters are final."""

    def start(self) -> None:
        """All nodes are there, and `instrument` is whole."""

    def check(self, proposed: Instrument) -> None:
        """Raise InputError to refuse a change of parameters."""

    def changed(self) -> None:
        """A parameter of the running node has changed."""

    def stopping(self) -> None:
        """The executor is about to take its last turn."""

    def finish(self) -> None:
        """The node's own process is about to end."""

    def reader(self, stream: Stream, callback: Callable[[Block], None]) -> None:
        self.readers.append(BlockReader(self, stream, callback))

    def writer(self, stream: Stream, rate: float | None = None) -> BlockWriter:
        source = self.setup.identity.instance
        return BlockWriter(self, stream, source, rate or self.instrument.sample_rate)

    def is_from(self, role: str, message: Any) -> bool:
        sender = self.roster.members.get(role)
        return sender is not None and bool(message.source == sender.instance)

    def every(self, seconds: float, callback: Callable[[], Any]) -> Timer:
        return self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_announcement(self) -> None:
        if self.started or self.roster.missing or self.roster.failure:
            return
        self._reminder.cancel()
        try:
            self._share.instrument = self.roster.assemble(self.instrument)
            self.start()
        except InputError as error:
            self.roster.take_leave(failure=str(error))
            raise
        self.started = True
        for reader in self.readers:
            if sender := self.roster.members.get(reader.stream.sender):
                reader.listen_to(sender.instance)

    def _on_change(self) -> None:
        self.roster.announce(self.instrument, self.warnings)
        if self.started:
            self.changed()

    def _name_the_missing(self) -> None:
        self.get_logger().warning(f"waiting for {', '.join(self.roster.missing)}")
