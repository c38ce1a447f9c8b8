"""Writes less of LLVM's IR for the same code.

numba keeps most variables in memory, and copies an array's whole description there to reach one element. LLVM undoes
both, but writing, parsing and undoing them takes a third of a compilation.
"""

from collections import Counter
from typing import Any

from numba import types
from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs, must_use_alloca
from numba.core.lowering import Lower
from numba.np.arrayobj import fix_integer_index, load_item, store_item

from .operators import RememberingContext


class DirectLower(Lower):  # type: ignore[misc]
    def _find_singly_assigned_variable(self) -> None:
        """A variable needs no memory if it is assigned once, and that is written out and run before each use."""
        blocks = self.func_ir.blocks
        assigned = [(each.target.name, label) for label in blocks for each in blocks[label].find_insts(ir.Assign)]
        counts = Counter(name for name, _ in assigned)
        homes = {name: label for name, label in assigned if counts[name] == 1}
        dominators, direct = compute_cfg_from_blocks(blocks).dominators(), homes.keys() - must_use_alloca(blocks)
        for label, used in compute_use_defs(blocks).usemap.items():  # used in a block before it assigns them
            earlier = {each for each in dominators.get(label, ()) if each < label}
            direct -= {name for name in used if homes.get(name) not in earlier}
        self._singly_assigned_vars = direct
        self._blk_local_varmap: dict[str, Any] = {}

    def lower_binop(self, kind: Any, expression: Any, operator: Any) -> Any:
        if expression.static_lhs is not ir.UNDEFINED or expression.static_rhs is not ir.UNDEFINED:  # a constant power
            return super().lower_binop(kind, expression, operator)
        typing, signature = self.context.typing_context, self.fndesc.calltypes[expression]
        function = typing.resolve_value_type(operator)
        meaning = RememberingContext(typing).resolve_function_type(function, signature.args, {})
        operands = tuple(map(self._cast_var, (expression.lhs, expression.rhs), signature.args))
        result = self.context.get_function(function, meaning)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, kind)

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._is_element(array, index):
            return super().lower_getitem(kind, expression, array, index, signature)
        array_type = self.typeof(array.name)
        element = load_item(self.context, self.builder, array_type, self._address(array, index))
        return self.context.cast(self.builder, element, array_type.dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not (self._is_element(array, index) and isinstance(self.typeof(value.name), types.Number | types.Boolean)):
            return super().lower_setitem(array, index, value, signature)
        array_type = self.typeof(array.name)
        element = self.context.cast(
            self.builder, self._cast_var(value, signature.args[2]), signature.args[2], array_type.dtype
        )
        return store_item(self.context, self.builder, array_type, element, self._address(array, index))

    def _is_element(self, array: Any, index: Any) -> bool:
        """Whether this is one element of a contiguous array, with no bounds to check."""
        array_type = self.typeof(array.name)
        if type(array_type) is not types.Array or array_type.layout != "C" or self.context.enable_boundscheck:
            return False
        kinds = self._index_types(index)
        return len(kinds) == array_type.ndim > 0 and all(isinstance(kind, types.Integer) for kind in kinds)

    def _index_types(self, index: Any) -> list[Any]:
        kind = self.typeof(index.name)
        return list(kind) if isinstance(kind, types.BaseTuple) else [kind]

    def _address(self, array: Any, index: Any) -> Any:
        builder, description, indices = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        field = self.context.data_model_manager[self.typeof(array.name)].get_field_position
        is_tuple, offset = isinstance(self.typeof(index.name), types.BaseTuple), None
        for axis, kind in enumerate(self._index_types(index)):
            size = builder.extract_value(description, [field("shape"), axis])
            place = builder.extract_value(indices, axis) if is_tuple else indices
            place = fix_integer_index(self.context, builder, kind, place, size)
            offset = builder.add(builder.mul(offset, size), place) if axis else place
        return builder.gep(builder.extract_value(description, field("data")), [offset])
