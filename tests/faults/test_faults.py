"""Calls every function of raystab.h with each bad argument in turn. It goes through cffi, which reads the header.

An argument's good and bad values follow from its type and its name, unless the function's row says otherwise.
"""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from raystab._native import ffi, lib

NAN, INF, HUGE = float("nan"), float("inf"), 2**64 - 1
ROOT = Path(__file__).parents[2]
HEADER = re.sub(r"/\*.*?\*/", "", (ROOT / "include/raystab.h").read_text(), flags=re.DOTALL)
PARAMETERS = {
    name: re.findall(r"(\w+)(?:,|$)", text.replace("(void", ""))
    for name, text in re.findall(r"raystab_(\w+)(\([^*].*?)\);", HEADER, re.DOTALL)
}

BUILDER = """
    builder_new builder_free builder_set_threads builder_set_simd_level builder_set_memory_budget builder_add
    builder_build
"""
SCENE = f"""
        {BUILDER} free size bytes bounds simd_level first_hit+ any_hit+ count+ hits+ all_hits bounce_origin+ measure
        closest_point+ insert remove move set_layers clone contains ids primitive+
        first_hit_arrays any_hit_arrays count_arrays
    """
LIST = "new free size data"
OPTION_STRUCTS = ["filter", "geometry", "points", "polygons", "sight", "map_options", "ray_arrays", "hit_arrays"]

# For each handle, its verbs. A + stands for the batch form as well.
TABLE = {
    "": """
        last_error status_name version simd_level_supported has_feature simple_spanning_path stabbing_number
        estimate_stabbing_number
    """,
    **dict.fromkeys(OPTION_STRUCTS, "init init_sized"),
    **dict.fromkeys(["ray_arrays", "hit_arrays"], "init_sized"),
    **{f"{element}_list": LIST for element in ("hit2", "hit3", "id", "stretch", "intersection", "sight_corner")},
    "scene2": f"""
        {SCENE} builder_add_segments builder_add_lines builder_add_half_lines builder_add_circles
        builder_add_bulge_arcs builder_add_beziers builder_set_colours insert_segments ids_met+ count_hits+
        count_colours+ colours_met+ colour+ set_colours select+ clip+ count_intersections intersections same_face+
        face+ visibility_polygon+
    """,
    "scene3": f"{SCENE} builder_add_triangles insert_triangles locate+ visibility_map",
    "window": "new_rectangle new_polygon new_rings free",
    "point_set": """
        new clone free size bytes dimension set_memory_budget set_simd_level insert remove contains ids points
        count+ any+ sum+ report+ measure
    """,
    "spanning_path": "new free size bytes insert remove contains points order crossed_edges+",
    "path_hulls": "new free size bytes",
    "hull": "extreme+ contains+ tangents+ crossings+ meets+ common_tangents+ corners+",
    "box_index": "new clone free size bytes contains ids corners set_height replace insert remove locate+ measure",
    "box_stack": "new free size bytes locate+",
    "platforms": "new free size bytes above+ below+",
    "regions": """
        new free size bytes set_simd_level locate+ count+ sum+ layers+ top+ above+ below+ prism+ report+ measure
        first_exit+ collision+ colliders+ filtered
    """,
    "visibility_map": "free faces ring_offsets points edges",
}
FUNCTIONS = [
    f"{handle}_{verb.rstrip('+')}{form}".lstrip("_")
    for handle, verbs in TABLE.items()
    for verb in verbs.split()
    for form in (["", "_batch"] if verb.endswith("+") else [""])
]

# A good value, and then bad ones with words that their message must have.
TOO_MANY = [(HUGE, "fit|limit"), (2**62, "fit|limit")]
UNKNOWN = [(99, "99")]
WRONG_SIZES = [(0, "size"), (8, "size"), (1000, "size"), (HUGE, "size")]
NOT_FINITE = [(NAN, "NaN"), (INF, "inf"), (-INF, "inf")]
SCALARS = {
    **dict.fromkeys(["count", "colour_count", "removed_count", "ring_count", "part_count", "capacity"], (1, TOO_MANY)),
    **dict.fromkeys(["level", "side", "query", "selection", "references", "height", "id"], (0, UNKNOWN)),
    **dict.fromkeys(["kind", "coord_type", "degree"], (1, UNKNOWN)),
    **dict.fromkeys(["threads", "layers", "limit", "tries", "x", "y"], (1, [])),
    "dimension": (2, UNKNOWN),
    "width": (3, TOO_MANY),
    "stride": (0, [(1, "stride")]),
    "max_distance": (INF, [(NAN, "NaN")]),
}
ROWS = {
    **{name: {"id": (0, [])} for name in FUNCTIONS if name.endswith("_contains")},
    **dict.fromkeys(["scene2_measure", "scene3_measure"], {"capacity": (HUGE, [])}),
    "spanning_path_crossed_edges": {"count": (3, TOO_MANY)},
    # What these describe is checked where it is used.
    "geometry_init": {"kind": (1, [])},
    "points_init": {"dimension": (2, []), "count": (1, [])},
    "polygons_init": {"count": (1, [])},
    "scene2_visibility_polygon_batch": {"sight_size": (ffi.sizeof("raystab_sight"), WRONG_SIZES)},
}
ROWS |= {
    f"{name}_init_sized": {**ROWS.get(f"{name}_init", {}), "size": (ffi.sizeof(f"raystab_{name}"), WRONG_SIZES)}
    for name in OPTION_STRUCTS
}
# What the functions that return a string give for bad arguments, after a call of filter_init with a null pointer.
STRINGS = {
    "last_error": "out is null",
    "status_name": "unknown status",
    "version": tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"],
}
MAY_BE_NULL = (
    r".*\.(filter|options|first_id)|point_set_points.weights|box_index_(insert|replace).ids"
    r"|(points|polygons)_init(_sized)?.(coords|vertices)"
)

RAY = {
    "origin": NOT_FINITE,
    "direction": NOT_FINITE,
    "t_min": NOT_FINITE[:1],
    "t_max": NOT_FINITE[:1],
    "flags": [(64, "flags")],
}
SIZED = {"size": WRONG_SIZES[:3]}
FIELDS = {
    "ray2": RAY,
    "ray3": RAY,
    "hit2": {"id": UNKNOWN, "point": NOT_FINITE},
    "hit3": {"id": UNKNOWN, "point": NOT_FINITE},
    "ray_arrays": {
        **SIZED,
        **dict.fromkeys(["shared", "origin_type", "direction_type"], UNKNOWN),
        **dict.fromkeys(["origins", "directions"], NOT_FINITE),
        **dict.fromkeys(["origin_stride", "direction_stride"], [(1, "stride")]),
        **dict.fromkeys(["t_min", "t_max"], NOT_FINITE[:1]),
        "flags": [(64, "flags"), (lib.RAYSTAB_RAY_IGNORE, "ignore is null")],
    },
    "hit_arrays": {**SIZED, "stride": [(1, "stride"), (HUGE, "fit")]},
    "filter": {**SIZED, "cull": UNKNOWN},
    "geometry": {
        **SIZED,
        "kind": UNKNOWN,
        "vertex_type": UNKNOWN,
        "vertices": NOT_FINITE,
        "vertex_count": TOO_MANY,
        "vertex_stride": [(1, "stride"), (HUGE, "fit")],
        "index_count": [(3, "null")],
    },
    "points": {
        **SIZED,
        "dimension": UNKNOWN,
        "coord_type": UNKNOWN,
        "coords": NOT_FINITE,
        "count": TOO_MANY,
        "stride": [(1, "stride")],
    },
    "range": {"kind": UNKNOWN, "numbers": NOT_FINITE, "count": TOO_MANY},
    "hull": {"last": UNKNOWN},
    "polygons": {
        **SIZED,
        "vertex_type": UNKNOWN,
        "vertices": NOT_FINITE,
        "vertex_count": TOO_MANY,
        "memory_budget": UNKNOWN,
        "index_count": [(3, "null")],
        "ring_count": [(3, "null")],
        "part_count": [(3, "null")],
        "region_count": [(3, "null")],
    },
    "camera": {"eye": NOT_FINITE, "direction": NOT_FINITE, "up": NOT_FINITE, "size": NOT_FINITE, "projection": UNKNOWN},
    "map_options": {**SIZED, "crease_angle": NOT_FINITE[:1]},
    "sight": {
        **SIZED,
        "eye": NOT_FINITE,
        "direction": NOT_FINITE,
        "range": NOT_FINITE[:1],
        "angle": NOT_FINITE[:1],
        "tolerance": NOT_FINITE[:1],
    },
}

MAKERS = """
        window_new_rectangle scene2_builder_new scene2_builder_add scene2_builder_build scene3_builder_new
        scene3_builder_add scene3_builder_build scene3_visibility_map point_set_new point_set_insert
        spanning_path_new spanning_path_insert path_hulls_new box_index_new box_index_insert box_stack_new
        platforms_new regions_new scene2_ids
    """


def native(name):
    return getattr(lib, f"raystab_{name}")


def pointee(kind):
    return kind.item.cname.removeprefix("struct raystab_") if kind.kind == "pointer" else None


class World:
    """A handle of each kind, made by the good calls themselves."""

    def __init__(self):
        self.handles, self.kept, self.dimension = {}, [], 2
        for name in [name for name in FUNCTIONS if name.endswith("_list_new")] + MAKERS.split():
            assert self.call(name, self.arguments(name)) == 0, (name, ffi.string(lib.raystab_last_error()))

    def new(self, kind, *values):
        self.kept.append(ffi.new(kind, *values))
        return self.kept[-1]

    def numbers(self, *start):
        """Good as any point, primitive or box, and never the same twice."""
        return self.new("double[]", [*start, *(np.cumsum([1, 2, 4, 1, 8, 3, 1, 9, 2, 5.0]) + 40 * len(self.kept))])

    def struct(self, name, function):
        made, points = self.new(f"raystab_{name} *"), self.numbers()
        given = {
            "geometry": [lib.RAYSTAB_GEOMETRY_TRIANGLES if "scene3" in function else 1],
            "points": [2, points, 3],
            "polygons": [points, 3],
            "sight": [0, 0],
        }
        if name in OPTION_STRUCTS:
            native(f"{name}_init_sized")(made, ffi.sizeof(made[0]), *given.get(name, []))
        fields = {
            "geometry": {
                "vertices": points,
                "vertex_count": 3 if "scene3" in function else 2,
                "first_id": 0 if function.endswith("move") else lib.RAYSTAB_NO_ID,
            },
            "polygons": {"heights": points},
            "ray_arrays": {"origins": points, "directions": self.numbers()},
            "hit_arrays": {"t": points},
            "range": {"kind": lib.RAYSTAB_RANGE_SIMPLEX, "numbers": points, "count": 6},
            "hull": {"path": self.handles.get("path_hulls"), "last": 2},
            "camera": {"direction": [0, 0, 1], "up": [0, 1, 0], "size": [9, 9], "projection": 1},
        }
        for field, value in fields.get(name, {}).items():
            setattr(made, field, value)
        return made

    def argument(self, function, name, kind):
        if kind.kind != "pointer":
            return {**SCALARS, **ROWS.get(function, {})}[name][0]
        if pointee(kind) in self.handles:
            return self.handles[pointee(kind)]
        if name == "indexes":
            return self.new("raystab_box_index *[]", [self.handles["box_index"]])
        if name == "windows":
            return self.new("raystab_window *[]", [self.handles["window"]])
        if is_output(function, name):
            return ffi.cast(kind, self.new("uint64_t[99]"))
        if name.endswith("_offsets"):
            return self.new("uint32_t[]", [0, 1])
        if pointee(kind) in FIELDS:
            return self.struct(pointee(kind), function)
        if pointee(kind) in ("double", "void"):
            return self.numbers()
        return self.new(
            kind,
            len(self.kept)
            if name == "ids" and function.endswith(("insert", "replace")) and self.handles.get("box_stack")
            else 0,
        )

    def arguments(self, function):
        return [
            self.argument(function, *each)
            for each in zip(PARAMETERS[function], ffi.typeof(native(function)).args, strict=True)
        ]

    def call(self, function, arguments):
        status, last = native(function)(*arguments), ffi.typeof(native(function)).args[-1]
        if status == 0 and last.kind == "pointer" and last.item.kind == "pointer":
            self.handles.setdefault(pointee(last.item), arguments[-1][0])
        return status

    def answers(self):
        """What every handle holds. It is read through a list of its own."""
        own, found = ffi.new("raystab_id_list **"), [lib.raystab_id_list_size(self.handles["id_list"])]
        lib.raystab_id_list_new(own)
        for name, handle in self.handles.items():
            if name.endswith("builder"):
                built = ffi.new(f"raystab_{name[:6]} **")
                native(f"{name}_build")(handle, built)
                name, handle = name[:6], ffi.gc(built[0], native(f"{name[:6]}_free"))
            for verb in "size", "bounds", "ids", "order":
                if f"{name}_{verb}" in FUNCTIONS and not name.endswith("list"):
                    out = ffi.new("uint64_t[6]")
                    assert (
                        native(f"{name}_{verb}")(
                            handle, own[0] if verb in ("ids", "order") else ffi.cast("void *", out)
                        )
                        == 0
                    )
                    found += [
                        *out,
                        *(lib.raystab_id_list_data(own[0])[k] for k in range(lib.raystab_id_list_size(own[0]))),
                    ]
        lib.raystab_id_list_free(own[0])
        return found


def is_output(function, name):
    if function.endswith("first_hit_arrays") and name == "out":
        return False
    is_read_back = function.endswith(("set_points", "path_points")) and name in ("coords", "weights")
    return name in ("out", "written", "first_id", "offsets", "count") or is_read_back


def faults(function, name, kind, good):
    """Yields bad values, each with the words of its message. Memory that it spoils is mended again."""

    def spoiled(place, key, cases):
        get, put = (getattr, setattr) if isinstance(key, str) else (type(place).__getitem__, type(place).__setitem__)
        old = get(place, key)
        for value, words in cases:
            put(place, key, value)
            yield good, words
        put(place, key, old)

    if kind.kind != "pointer":
        yield from {**SCALARS, **ROWS.get(function, {})}[name][1]
        return
    if not re.fullmatch(MAY_BE_NULL, f"{function}.{name}"):
        yield ffi.NULL, f"{name} is null"
    if is_output(function, name) or "_init" in function:
        return
    if pointee(kind) in ("double", "void"):
        yield from spoiled(good, 0, NOT_FINITE)
    elif name in ("ids", "removed", "sides") and not re.fullmatch(MAY_BE_NULL, f"{function}.{name}"):
        yield from spoiled(good, 0, UNKNOWN)
    elif name.endswith("_offsets"):
        yield from spoiled(good, 0, [(99, "must rise")])
    for field, cases in FIELDS.get(pointee(kind), {}).items():
        value = getattr(good, field)
        if isinstance(value, ffi.CData):
            yield from spoiled(ffi.cast("double *", value), 0, cases)
            if ffi.typeof(value).kind == "pointer":
                yield from spoiled(good, field, [(ffi.NULL, f"{field} is null")])
        else:
            yield from spoiled(good, field, cases)


def test_the_table_has_every_function():
    assert sorted(FUNCTIONS) == sorted(
        name.removeprefix("raystab_") for name in dir(lib) if name.startswith("raystab_")
    )


def test_every_status_has_its_name():
    for name in dir(lib):
        if re.fullmatch("RAYSTAB_(OK|ERROR_.*)", name):
            assert ffi.string(lib.raystab_status_name(getattr(lib, name))).decode() == name


@pytest.mark.parametrize("function", FUNCTIONS)
def test_bad_arguments(function):
    kind = ffi.typeof(native(function))
    if kind.result.cname != "int32_t":
        assert lib.raystab_filter_init(ffi.NULL) == lib.RAYSTAB_ERROR_INVALID_ARGUMENT
        result = native(function)(*(ffi.NULL if each.kind == "pointer" else 99 for each in kind.args))
        if pointee(kind.result) == "char":
            assert ffi.string(result).decode() == STRINGS[function]
        else:
            assert not result
        return
    world = World()
    good, before, wrong, tried = world.arguments(function), world.answers(), [], 0
    for place, (name, argument) in enumerate(zip(PARAMETERS[function], kind.args, strict=True)):
        for bad, words in faults(function, name, argument, good[place]):
            status = native(function)(*good[:place], bad, *good[place + 1 :])
            message, tried = ffi.string(lib.raystab_last_error()).decode(), tried + 1
            if status in (lib.RAYSTAB_OK, lib.RAYSTAB_ERROR_INTERNAL) or not re.search(words, message):
                wrong.append(f"{name}, for {words!r}: status {status}, {message!r}")
            # A batch of lists answers its good queries, and so replaces its list.
            skip = int("offsets" in PARAMETERS[function])
            assert world.answers()[skip:] == before[skip:], (name, words, wrong)
    assert tried and not wrong, "\n".join(wrong)
    assert native(function)(*good) == lib.RAYSTAB_OK, ffi.string(lib.raystab_last_error())
