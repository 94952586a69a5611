import { Maximize, Minus, Plus } from "lucide-preact";
import { IconButton, Legend } from "../ui/controls";
import { useCanvasView } from "../ui/useCanvasView";
import { basemap } from "./basemap";
import { mapNote, MapView } from "./MapView";

export function MapPanel() {
  const { canvas, frame, view } = useCanvasView(MapView);
  const { tileUrl, attribution } = basemap.value;
  const note = [mapNote.value, tileUrl && attribution].filter(Boolean).join(" · ");
  return (
    <section class="card map" aria-label="Map">
      <div class="map-frame" ref={frame}>
        <canvas
          ref={canvas}
          tabIndex={0}
          role="application"
          aria-label="Map of trucks, loads and tours. Arrow keys move it; plus and minus zoom."
        />
      </div>
      <div class="map-zoom">
        <IconButton icon={Plus} label="Zoom the map in" onClick={() => view.current?.zoom(1.6)} />
        <IconButton icon={Minus} label="Zoom the map out" onClick={() => view.current?.zoom(1 / 1.6)} />
        <IconButton icon={Maximize} label="Fit the map" onClick={() => view.current?.showAll()} />
      </div>
      <Legend
        keys={{
          loaded: "Loaded",
          empty: "Empty",
          truck: "Trucks",
          estimated: "Estimated",
          site: "Stop",
          uncovered: "Uncovered",
        }}
      />
      {note && <p class="map-note">{note}</p>}
    </section>
  );
}
