//go:build !linux

package simdev

import "os"

func baudFits(*os.File, int) bool { return true }
