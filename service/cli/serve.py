"""`fatigued serve`."""

import argparse

from service.cli.arguments import add_config
from service.daemon import Daemon
from service.logs import start_logging

declare = add_config


def run(args: argparse.Namespace) -> None:
    daemon = Daemon(args.config)
    start_logging(daemon.settings.service.log_level)
    daemon.run()
