"""The WSGI entry point, `dashboard.wsgi:application`. Its settings come from the environment."""

from dashboard.app import create_app
from dashboard.settings import Settings

application = create_app(Settings()).server
