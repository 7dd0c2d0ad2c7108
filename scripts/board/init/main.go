// Init is the first process of the guest that scripts/board-test.sh boots. It
// runs /birkhoffd with its own arguments, and powers off when that ends.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"

	"golang.org/x/sys/unix"
)

func main() {
	if os.Getpid() != 1 {
		fmt.Fprintln(os.Stderr, "this program is for the QEMU guest of scripts/board-test.sh")
		os.Exit(2)
	}
	fmt.Println("init: birkhoffd ended:", run())
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_POWER_OFF)
}

func run() error {
	for dir, kind := range map[string]string{"/dev": "devtmpfs", "/proc": "proc"} {
		if err := errors.Join(os.MkdirAll(dir, 0o755), unix.Mount(kind, dir, kind, 0, "")); err != nil {
			return fmt.Errorf("mounting %s: %w", dir, err)
		}
	}
	service := exec.Command("/birkhoffd", os.Args[1:]...)
	service.Stdout, service.Stderr = os.Stdout, os.Stderr
	return service.Run()
}
