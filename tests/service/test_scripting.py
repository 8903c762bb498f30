import pytest

from services.storage.scripting import assemble, functions_in

LIBRARY = """
-- It uses a function that stands after it.
local function doubled_sum(one, other)
  local sum = one + other

  return apply(double, sum)
end
local function apply(action, value)
  return action(value)
end

local function double(value)
  return 2 * value
end

local function unused()
  call('FLUSHALL')
end
"""


def test_a_script_gets_the_functions_that_it_reaches_whatever_their_order_and_blank_lines(stack):
    script = assemble("#!lua\nreturn doubled_sum(3, 4) -- not unused()", "", dict(functions_in(LIBRARY)))
    assert (stack.redis.eval(script.source, 0), script.commands) == (14, frozenset())


@pytest.mark.parametrize("library", ["local limit = 3", "local function open()\n  return 1"])
def test_a_library_holds_only_whole_functions(library):
    with pytest.raises(ValueError, match="Lua"):
        list(functions_in(library))
