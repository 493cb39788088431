"""`unecho setup`"""

import argparse

from unecho._commands.live import require_window
from unecho._core.errors import UnechoError
from unecho._daemon.setup import login
from unecho._daemon.setup.entries import MENU
from unecho._daemon.setup.installation import remove_everything, switch_off, switch_on
from unecho._live.settings import load_usable_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without an option, it says how things stand."
    add, switch = parser.add_argument, argparse.BooleanOptionalAction
    add("--always-on", action=switch, help="be the default microphone: now, from each login, and after a crash")
    add("--login", action=switch, help="start the service at login")
    add("--menu", action=switch, help="put the window into the applications menu")
    add("--remove", action="store_true", help="end unecho, and undo all that it has changed on the system")


def run(arguments: argparse.Namespace) -> int:
    if arguments.remove and any((arguments.always_on, arguments.login, arguments.menu)):
        raise UnechoError("--remove takes away what the other options add. Give it alone.")
    if arguments.always_on and arguments.login is False:
        raise UnechoError("--always-on starts unecho at login. Leave out --no-login.")
    if arguments.menu:
        require_window("the menu's entry cannot open the window")
    remarks = remove_everything() if arguments.remove else []
    if arguments.always_on is not None:
        remarks += switch_on() if arguments.always_on else switch_off()
    if arguments.login is not None:
        login.set_installed(arguments.login)
    if arguments.menu is not None:
        MENU.set_installed(arguments.menu)
    print(f"Always on: {'yes' if login.is_always_on(load_usable_settings()[0]) else 'no'}")
    for title, path in {login.TITLE: login.installed_by(), MENU.title: MENU.is_installed and MENU.path}.items():
        print(f"{title}: {f'yes, by {path}' if path else 'no'}")
    for remark in remarks:
        print(remark)
    return 0
