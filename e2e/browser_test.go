package e2e

import (
	"context"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/heapprofiler"
	"github.com/chromedp/cdproto/memory"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"oga-gateway/internal/rig"
)

var screenshots = flag.String("screenshots", "", "a folder for pictures of the page")

type browser struct {
	t   *testing.T
	ctx context.Context
}

func browse(t *testing.T, url string) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(rig.Program(t, "chromium")), chromedp.WSURLReadTimeout(2*rig.Patience),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	limited, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	allocator, quit := chromedp.NewExecAllocator(limited, options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	t.Cleanup(func() { closeTab(); quit(); stop() })
	b := &browser{t, ctx}
	b.do(chromedp.Navigate(url))
	return b
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	rig.Check(b.t, chromedp.Do(b.ctx, actions...))
}

func call[P, R any](b *browser, command cdp.Command[P, R], params P) R {
	b.t.Helper()
	result, err := chromedp.Call(b.ctx, command, params)
	rig.Check(b.t, err)
	return result
}

func (b *browser) eval(script string) string {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("(async () => String(await ("+script+")))()", chromedp.EvalAwaitPromise))
	rig.Check(b.t, err)
	return result
}

func (b *browser) shows(text string) {
	b.t.Helper()
	rig.Until(b.t, "the page shows "+text, func() bool { return strings.Contains(b.eval("document.body.innerText"), text) })
}

// look holds that the page fits a desktop and a phone, in light and dark.
func (b *browser) look(name string) {
	backgrounds := map[string]bool{}
	for _, width := range []int64{1200, 375} {
		for _, scheme := range []string{"light", "dark"} {
			b.do(chromedp.EmulateViewport(width, 700))
			call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
			if b.eval("draw(), document.documentElement.scrollWidth <= innerWidth") != "true" {
				b.t.Errorf("%s is wider than %d pixels", name, width)
			}
			if backgrounds[b.eval("getComputedStyle(document.body).backgroundColor")] = true; *screenshots != "" {
				picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
				rig.Check(b.t, err)
				rig.Write(b.t, *screenshots, fmt.Sprintf("%s-%d-%s.png", name, width, scheme), string(picture))
			}
		}
	}
	if len(backgrounds) != 2 {
		b.t.Errorf("backgrounds: %v", backgrounds)
	}
}

func TestThePageExplainsWhatHappensAsItHappens(t *testing.T) {
	s := newSite(t, anyPorts+`sensors: {office: {topic: home/office}, corridor: {topic: home/corridor}, "<img src=x onerror=alert(1)>": {topic: odd, equals: x}, far: {node: hall-pi}}
rules: {r: {sequence: [office, corridor]}}`).start()
	b, sensors := browse(t, "http://"+s.page), s.connect(rig.Login{})
	b.shows("waiting for office to begin")
	leave(sensors)
	b.shows("lock: office, then corridor")
	b.do(chromedp.Focus(chromedp.CSS("summary")), chromedp.KeyEvent(kb.Enter))
	b.shows("after office ended")

	sensors.Publish("home/corridor", "off").Publish("home/office", "on").Publish("home/corridor", "on").Publish("home/office", "off")
	b.shows("before office ended; set overlap: ")

	sensors.Publish("odd", "<script>window.hacked = 1</script>")
	b.shows("<script>window.hacked = 1</script>")
	if got := b.eval(`[window.hacked, document.scripts.length, document.images.length, performance.getEntriesByType("resource").some((r) => !r.name.startsWith(location.origin))]`); got != ",2,0,false" {
		t.Errorf("hacked, scripts, images and foreign requests: %s", got)
	}
	b.look("live")
}

func TestAReplaysPageNeedsNoServer(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, 0, "replay", "--config", rig.Recording(t, "casas/rules.yaml"), "--html", "page.html", rig.Recording(t, "casas/al-smarthome-2011.txt"))
	b := browse(t, "file://"+dir+"/page.html")
	b.eval(`$("kind").value = "verdict", draw()`)
	b.shows("The last 50 of 384")
	b.look("replay")
}

// A week has 672 departures, one each quarter of an hour. The page is refreshed after each.
func TestThePagesMemoryIsFlatOverAWeekOfDepartures(t *testing.T) {
	s := newSite(t, "http: {listen: 127.0.0.1:0}\nmqtt: {listen: 127.0.0.1:0}\n"+twoRooms).start()
	b, sensors := browse(t, "http://"+s.page), s.connect(rig.Login{})
	after := func(departures int) (heap float64, nodes int64) {
		for range departures {
			leave(sensors)
			b.eval("refresh()")
		}
		call(b, heapprofiler.CollectGarbage, cdp.Empty{})
		return call(b, runtime.GetHeapUsage, cdp.Empty{}).UsedSize, call(b, memory.GetDOMCounters, cdp.Empty{}).Nodes
	}
	heapEarly, nodesEarly := after(288)
	heapLate, nodesLate := after(384)
	t.Logf("after 3 days and 7: %.0f and %.0f KB, %d and %d nodes", heapEarly/1024, heapLate/1024, nodesEarly, nodesLate)
	if heapLate > 1.3*heapEarly || nodesLate > nodesEarly*13/10 {
		t.Error("the page grows")
	}
}
