import { Maximize, Minus, Plus } from "lucide-preact";
import { count } from "../format";
import { shown } from "../state/fleet";
import { IconButton, Legend } from "../ui/controls";
import { useCanvasView } from "../ui/useCanvasView";
import { TimelineView } from "./TimelineView";

const KEYS = {
  committed: "Committed",
  recommended: "Recommended",
  loaded: "Driving",
  empty: "Deadhead",
  stop: "Stop",
  wait: "Wait",
  break: "Break",
  rest: "Rest",
  off: "Time off",
  window: "Window",
  home: "Home",
};

export function TimelinePanel() {
  const { canvas, frame, view } = useCanvasView(TimelineView);
  return (
    <section class="card timeline" aria-label="Timeline">
      <header>
        <h2>
          Drivers <span class="count">{count(shown.value.drivers.length)}</span>
        </h2>
        <Legend keys={KEYS} />
        <div class="timeline-zoom">
          <button class="quiet small" onClick={() => view.current?.showNow()}>
            Now
          </button>
          <IconButton icon={Minus} label="Zoom the timeline out" onClick={() => view.current?.zoom(1 / 1.6)} />
          <IconButton icon={Plus} label="Zoom the timeline in" onClick={() => view.current?.zoom(1.6)} />
          <IconButton icon={Maximize} label="Fit the timeline" onClick={() => view.current?.showAll()} />
        </div>
      </header>
      <div
        class="timeline-scroller"
        ref={frame}
        tabIndex={0}
        role="application"
        aria-label="Timeline of drivers. Up and down choose a driver; left and right move in time; plus and minus zoom."
      >
        <div class="timeline-rows">
          <canvas ref={canvas} />
        </div>
      </div>
    </section>
  );
}
