"""The names that measurement keys take inside subcircuits."""

import cirq


class KeyScope:
    """One pass through a subcircuit.

    A measurement's key is renamed by each enclosing key map, and prefixed by the path of
    repetition ids. A condition reads the key with the longest such prefix that an earlier moment
    of this pass, or of an enclosing pass, has measured. Failing that it reads the bare key.
    """

    def __init__(
        self, outer: "KeyScope | None", subcircuit: cirq.CircuitOperation, repetition_id: str | None
    ) -> None:
        base = () if outer is None else outer.path
        own = (repetition_id,) if repetition_id else ()
        self.path: tuple[str, ...] = (*base, *subcircuit.parent_path, *own)
        self._outer = outer
        self._names = subcircuit.measurement_key_map
        # A subcircuit that Cirq has lifted out of its parent remembers the keys it could see.
        self._earlier = {key.with_key_path_prefix(*base) for key in subcircuit._extern_keys}
        self._current: list[cirq.MeasurementKey] = []

    def write(self, key: cirq.MeasurementKey) -> cirq.MeasurementKey:
        written = cirq.MeasurementKey(self._renamed(key.name), self.path + key.path)
        scope: KeyScope | None = self
        while scope is not None:
            scope._current.append(written)
            scope = scope._outer
        return written

    def read(self, key: cirq.MeasurementKey) -> cirq.MeasurementKey:
        name = self._renamed(key.name)
        for length in range(len(self.path), 0, -1):
            candidate = cirq.MeasurementKey(name, self.path[:length] + key.path)
            if self._sees(candidate):
                return candidate
        return cirq.MeasurementKey(name, key.path)

    def end_moment(self) -> None:
        self._earlier.update(self._current)
        self._current.clear()

    def _sees(self, key: cirq.MeasurementKey) -> bool:
        if key in self._earlier:
            return True
        # A path longer than the enclosing pass's belongs to a sibling subcircuit.
        outer = self._outer
        return outer is not None and len(key.path) <= len(outer.path) and outer._sees(key)

    def _renamed(self, name: str) -> str:
        scope: KeyScope | None = self
        while scope is not None:
            name = scope._names.get(name, name)
            scope = scope._outer
        return name
