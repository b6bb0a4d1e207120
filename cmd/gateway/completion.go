package main

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"One of ${enum}."`
}

// Run writes the script from the command line's own model, so that the two cannot differ.
func (c *completionCommand) Run(e *env, ctx *kong.Context) error {
	const program = "oga-gateway"
	var commands []string
	var cases strings.Builder
	for _, command := range ctx.Model.Children {
		var flags []string
		for _, flag := range slices.Concat(command.Flags, ctx.Model.Flags) {
			flags = append(flags, "--"+flag.Name)
			if c.Shell == "fish" {
				e.printf("complete -c %s -n '__fish_seen_subcommand_from %s' -l %s\n", program, command.Name, flag.Name)
			}
		}
		if c.Shell == "fish" {
			e.printf("complete -c %s -f -n __fish_use_subcommand -a %s -d %q\n", program, command.Name, command.Help)
		}
		commands = append(commands, command.Name)
		cases.WriteString("    " + command.Name + ") choices='" + strings.Join(flags, " ") + "' ;;\n")
	}
	switch c.Shell {
	case "bash":
		e.printf(bashScript, cases.String(), strings.Join(commands, " "), program)
	case "zsh":
		e.printf(zshScript, program, cases.String(), strings.Join(commands, " "))
	}
	return nil
}

const bashScript = `_oga_gateway() {
  local word=${COMP_WORDS[COMP_CWORD]} choices=
  [[ $word == -* ]] && case ${COMP_WORDS[1]} in
%s  esac
  ((COMP_CWORD == 1)) && choices='%s'
  COMPREPLY=($(compgen -W "$choices" -- "$word"))
}
complete -o default -F _oga_gateway %s
`

const zshScript = `#compdef %s
local choices=
[[ $PREFIX == -* ]] && case $words[2] in
%sesac
((CURRENT == 2)) && choices='%s'
if [[ -n $choices ]]; then compadd -- ${=choices}; else _files; fi
`
