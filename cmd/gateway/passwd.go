package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"oga-gateway/internal/login"
)

type passwdCommand struct{}

// Run asks on a terminal, and otherwise reads a line. A password is never an argument, which other users can see.
func (passwdCommand) Run(e *env) error {
	password, err := readPassword(e)
	if err != nil {
		return err
	}
	if password == "" || len(password) > 72 {
		return badInputError{errors.New("a password has 1 to 72 bytes; type it when asked, or give it on standard input")}
	}
	hash, err := login.Hash(password)
	if err == nil {
		e.printf("%s\n", hash)
	}
	return err
}

func readPassword(e *env) (string, error) {
	file, ok := e.stdin.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		line, err := bufio.NewReader(io.LimitReader(e.stdin, 1024)).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimRight(line, "\r\n"), err
	}
	var typed [2]string
	for i, prompt := range []string{"Password: ", "Again: "} {
		e.warnf("%s", prompt)
		password, err := term.ReadPassword(int(file.Fd()))
		if e.warnf("\n"); err != nil {
			return "", fmt.Errorf("cannot read the password: %w", err)
		}
		typed[i] = string(password)
	}
	if typed[0] != typed[1] {
		return "", badInputError{errors.New("the two passwords differ")}
	}
	return typed[0], nil
}
