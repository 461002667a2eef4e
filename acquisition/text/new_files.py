# TEMPORARY
from acquisition.text.files import new_file  # noqa: F401
