// Package version names the build, for every program of the project.
package version

import "runtime/debug"

// stamp is set by the Makefile, with -ldflags "-X …/internal/version.stamp=…".
var stamp string

// String returns the version that the build was stamped with, or else the
// module version that the go tool recorded, or else "devel".
func String() string {
	if stamp != "" {
		return stamp
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
