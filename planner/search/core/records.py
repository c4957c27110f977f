"""Typed records: a class names the fields, numpy stores them, and kernels reach them as attributes."""

from typing import Annotated, Any, ClassVar, Protocol, Self, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.search.problem import Ints, Mask

Small = Annotated[int, "i4"]
"""A field of half the size, for records that there are millions of."""
_Record = TypeVar("_Record", bound="Record")


class Records(Protocol[_Record]):
    """A numpy array of one record type. Outside kernels, a field's name gives its column."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, key: int | tuple[int, ...]) -> _Record: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | Ints | Mask) -> Self: ...
    @overload
    def __setitem__(self, key: int | tuple[int, ...], value: _Record) -> None: ...
    @overload
    def __setitem__(self, key: str, value: ArrayLike) -> None: ...
    @overload
    def __setitem__(self, key: slice | Ints | Mask | tuple[Ints, Ints], value: Self) -> None: ...
    def copy(self) -> Self: ...
    def repeat(self, counts: Ints) -> Self: ...
    def take(self, rows: Ints) -> Self: ...


class Record:
    """Its subclasses' annotations, `int` or `float`, are the fields. No instance is ever made."""

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        fields = get_type_hints(cls, include_extras=True).items()
        codes: dict[object, str] = {int: "i8", float: "f8", Small: "i4"}
        cls.dtype = np.dtype([(name, codes[kind]) for name, kind in fields if name != "dtype"])

    @classmethod
    def zeros(cls, *shape: int) -> Records[Self]:
        return cast(Records[Self], np.zeros(shape, cls.dtype))

    @classmethod
    def columns(cls, rows: int, **columns: ArrayLike) -> Records[Self]:
        """Records from these columns, with zero in the others."""
        records = cls.zeros(rows)
        for name, values in columns.items():
            records[name] = values
        return records

    @classmethod
    def joined(cls, *parts: Records[Self]) -> Records[Self]:
        return cast(Records[Self], np.concatenate(cast(tuple[NDArray[np.void], ...], parts)))
