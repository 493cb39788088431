"""What gcc and clang accept without a word, even when pedantic, and MSVC does not."""

import re
import shutil

from tests.native.driver import SOURCES, STRICT_C11, require, run

READS_A_VARIABLE = 'implicitCastExpr(hasCastKind("CK_LValueToRValue"))'
QUERY = f"""match varDecl(hasGlobalStorage(), unless(isExpansionInSystemHeader()),
    hasInitializer(anyOf({READS_A_VARIABLE}, hasDescendant({READS_A_VARIABLE}))))""".replace("\n", "")


def statics_made_of_variables(sources):
    """In C a `const` is a variable, so MSVC ends with error C2099."""
    versions = (f"clang-query-{number}" for number in range(30, 10, -1))  # Debian has no plain name for it
    require(program := next(filter(shutil.which, versions), "clang-query"))
    report = run([program, "-c", QUERY, *sources, "--", *STRICT_C11]).decode()
    return set(re.findall(r'(?m)([^/\n]+:\d+):\d+: note: "root" binds here', report))


def test_the_search_finds_such_statics(tmp_path):
    (source := tmp_path / "sample.c").write_text(
        "static const float A = 1, *const POINTER = &A;\n"
        "static const float B = 2 * A;\n"
        "float f(int i) { static const float TABLE[] = {A, B}; return TABLE[i] + *POINTER; }\n"
    )
    assert statics_made_of_variables([source]) == {"sample.c:2", "sample.c:3"}


def test_no_static_is_made_of_a_variable():
    assert statics_made_of_variables(SOURCES) == set()
