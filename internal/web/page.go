package web

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"html"
	"strings"

	"oga-gateway/internal/timeline"
)

var (
	//go:embed page/index.html
	indexHTML string
	//go:embed page/style.css
	styleCSS string
	//go:embed page/timeline.js
	timelineJS string
	//go:embed page/app.js
	appJS string
)

// Standalone returns the page for a finished timeline, as one file that needs no server.
func Standalone(title string, view timeline.View) []byte {
	data, _ := json.Marshal(view) // Its numbers are finite. Marshal escapes "<", so no name can end the script element.
	return page(title, data)
}

// page puts everything in one document, whose policy lets only this script and style run.
func page(title string, data []byte) []byte {
	script := timelineJS + appJS
	policy := "default-src 'none'; connect-src 'self'; img-src data:; script-src " + digest(script) + "; style-src " + digest(styleCSS)
	return []byte(strings.NewReplacer(
		"{{title}}", html.EscapeString(title), "{{policy}}", policy, "{{style}}", styleCSS, "{{data}}", string(data), "{{script}}", script,
	).Replace(indexHTML))
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
