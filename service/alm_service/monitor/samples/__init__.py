"""What `alm init` writes: a config, and the files that it names."""

from alm_service.monitor.samples.files import CONFIG_NAME as CONFIG_NAME
from alm_service.monitor.samples.simple import sample_files as sample_files
from alm_service.monitor.samples.uk_scheme import uk_scheme_files as uk_scheme_files
