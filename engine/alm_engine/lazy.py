"""Results that are worked out when first asked for."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

Item = TypeVar("Item")

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:  # noqa: N801
        """That of `functools`, less the slow lock that it takes before Python 3.12."""

        def __init__(self, find: Callable[[Any], Any]) -> None:
            self._find, self.__doc__ = find, find.__doc__

        def __get__(self, instance: Any, _owner: object = None) -> Any:
            if instance is None:
                return self
            value = self._find(instance)
            object.__setattr__(instance, self._find.__name__, value)
            return value


class Deferred(Sequence[Item]):
    """Stands for the list of `count` items that `make` returns."""

    def __init__(self, count: int, make: Callable[[], list[Item]]) -> None:
        self._count, self._make = count, make

    @cached_property
    def _items(self) -> list[Item]:
        return self._make()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    def __add__(self, other: Sequence[Item]) -> list[Item]:
        return [*self, *other]

    def __radd__(self, other: Sequence[Item]) -> list[Item]:
        return [*other, *self]

    def __eq__(self, other: object) -> bool:
        return self._items == other

    def __repr__(self) -> str:
        return repr(self._items)
