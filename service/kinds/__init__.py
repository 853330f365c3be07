"""The kinds of asset. Each has a table of settings whose `build` gives an `AssetModel`."""

from service.kinds.crack_settings import CrackSettings

ModelSettings = CrackSettings
