"""PlatformIO runs this inside SCons."""

from SCons.Script import DefaultEnvironment

from firmware.builder import configure

configure(DefaultEnvironment())
