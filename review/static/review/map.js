// Draws every [data-map] (see templates/review/includes/map.html). Users' text goes in as text only.
(() => {
  // Each outcome has its own shape, within a box from -1 to 1, as well as its own color.
  const MARKS = {
    street: ["M0-1.15 1.1.85H-1.1Z", "#c2410c"],
    range: ["M-1 0A1 1 0 1 0 1 0 1 1 0 1 0-1 0Z", "#1f5c99"],
    zone: ["M-.85-.85H.85V.85H-.85Z", "#7c3f98"],
    parity: ["M0-1.2 1 0 0 1.2-1 0Z", "#0b7a6b"],
    number: ["M0 1.15 1.1-.85H-1.1Z", "#1f5c99"],
    suffix: ["M-.4-1.1H.4V-.4H1.1V.4H.4V1.1H-.4V.4H-1.1V-.4H-.4Z", "#0b7a6b"],
    block: ["M-1.2-.5H1.2V.5H-1.2Z", "#8a6100"],
    side: ["M-.5-1.2H.5V1.2H-.5Z", "#b0286f"],
    invalid: ["M-1.1-.6-.6-1.1 0-.5.6-1.1 1.1-.6.5 0 1.1.6.6 1.1 0 .5-.6 1.1-1.1.6-.5 0Z", "#1c2733"],
  };
  const ROAD = { color: "#a9b4c0", weight: 1.3 };
  const CHOSEN_ROAD = { color: "#16304b", weight: 4 };
  const FINDING = { color: "#b42318", weight: 4, fillOpacity: 0.15 }; // one that is a line or an area
  const MARGIN = 0.25; // of the view, fetched beyond each edge
  const labels = {}; // each outcome in words, as the server gives them
  const labelOf = (outcome) => labels[outcome] ?? outcome;
  const markOf = (outcome) => MARKS[outcome] ?? MARKS.invalid;

  // Leaflet's canvas draws only circles, so this keeps a circle's hit area and paints its own shape.
  const Mark = L.CircleMarker.extend({
    _updatePath() {
      const { _ctx: context, _drawing: drawing } = this._renderer;
      if (!drawing || this._empty()) return;
      const [shape, color] = markOf(this.options.outcome);
      const path = new Path2D();
      const size = this._radius;
      path.addPath(new Path2D(shape), new DOMMatrix([size, 0, 0, size, this._point.x, this._point.y]));
      Object.assign(context, { globalAlpha: 0.9, fillStyle: color, strokeStyle: "#fff", lineWidth: 1 });
      context.fill(path);
      context.stroke(path);
    },
  });

  function element(tag, text, className = "") {
    return Object.assign(document.createElement(tag), { textContent: text, className });
  }

  function withParameter(address, name, value) {
    const url = new URL(address, location.href);
    if (value) url.searchParams.set(name, value);
    return url;
  }

  async function fetchLayer(address, bounds, signal) {
    if (!address) return { features: [] };
    const response = await fetch(withParameter(address, "bbox", bounds && boxOf(bounds)), { signal });
    if (!response.ok) throw new Error(response.statusText);
    return response.json();
  }

  function boxOf(bounds) {
    const within = (value, most) => Math.max(-most, Math.min(most, value)).toFixed(6);
    const [west, east] = [bounds.getWest(), bounds.getEast()].map((value) => within(value, 180));
    const [south, north] = [bounds.getSouth(), bounds.getNorth()].map((value) => within(value, 90));
    return [west, south, east, north].join();
  }

  function popup(features, recordsUrl) {
    const box = element("div", "", "map-popup");
    for (const { properties: mark } of features) {
      const entry = box.appendChild(element("p", ""));
      const count = `${mark.records.toLocaleString("en-US")} ${mark.records === 1 ? "record" : "records"}`;
      entry.append(element("strong", mark.address || "No address"), element("span", `${count} here: ${labelOf(mark.outcome)}`));
      entry.append(element("span", `Location: ${mark.placed}`, "text-body-secondary"));
      if (!recordsUrl) continue;
      const link = entry.appendChild(element("a", "See all records with this cause"));
      link.href = withParameter(recordsUrl, "cause", mark.cause);
    }
    return box;
  }

  function legendEntry([outcome, meaning]) {
    const [shape, color] = markOf(outcome);
    const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
    svg.setAttribute("viewBox", "-1.3 -1.3 2.6 2.6");
    path.setAttribute("d", shape);
    path.setAttribute("fill", color);
    svg.append(path);
    const entry = Object.assign(element("li", labelOf(outcome)), { title: meaning });
    entry.prepend(svg);
    return entry;
  }

  function streetLayer(streets) {
    return L.geoJSON(streets.features, {
      style: ({ properties }) => (properties.chosen ? CHOSEN_ROAD : ROAD),
      onEachFeature: ({ properties }, layer) =>
        layer.bindTooltip(() => element("span", properties.street || "No name"), { sticky: true }),
    });
  }

  function failureLayer(failures, map, recordsUrl) {
    const sharing = (place) => failures.features.filter((other) => `${other.geometry.coordinates}` === `${place}`);
    return L.geoJSON([...failures.features].reverse(), {
      style: FINDING,
      pointToLayer: ({ properties, geometry }, at) =>
        new Mark(at, { outcome: properties.outcome, radius: properties.size ?? Math.min(4 + Math.log2(properties.records), 10) })
          .bindTooltip(() => element("span", properties.address || "No address"))
          // On the map, not the mark, so that it outlives the redraw when the map pans to show it.
          .on("click", () => map.openPopup(popup(sharing(geometry.coordinates), recordsUrl), at, { maxHeight: 220 })),
    });
  }

  // Long ones are dashed and crossing ones thick, so that neither rests on color.
  function fishboneLayer(fishbones) {
    return L.geoJSON([...fishbones.features].reverse(), {
      style: ({ properties: { long, crossing } }) => ({
        color: crossing ? "#b0286f" : long ? "#b45309" : "#3f8f83",
        weight: crossing ? 3.5 : long ? 2 : 1,
        dashArray: long ? "6 6" : null,
      }),
      onEachFeature: ({ properties: bone }, layer) => {
        const words = [`${bone.number} ${bone.street}`, `${Math.round(bone.feet)} ft`, bone.long && "long", bone.crossing && "crossing"];
        layer.bindTooltip(() => element("span", words.filter(Boolean).join(", ")), { sticky: true });
      },
    });
  }

  function makeMap(canvas, tileUrl) {
    const map = L.map(canvas, {
      renderer: L.canvas({ tolerance: 3 }),
      attributionControl: false,
      scrollWheelZoom: false, // until the map has the focus, the wheel scrolls the page
      zoomSnap: 0.25,
      maxZoom: 19,
    });
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    L.control.scale({ metric: false }).addTo(map);
    if (tileUrl) L.tileLayer(tileUrl, { maxZoom: 19, opacity: 0.6 }).addTo(map);
    return map;
  }

  async function start(figure) {
    const { streetsUrl, failuresUrl, fishbonesUrl, recordsUrl, tileUrl, fit } = figure.dataset;
    const [canvas, legend, note] = ["canvas", "legend", "note"].map((part) => figure.querySelector(`.map-${part}`));
    const bones = figure.querySelector(".map-fishbones input");
    const fetchLayers = (bounds, signal) =>
      Promise.all([streetsUrl, failuresUrl, bones?.checked && fishbonesUrl].map((url) => fetchLayer(url, bounds, signal)));
    const fail = (error) => {
      if (error.name !== "AbortError") note.textContent = "The map could not be loaded. Reload the page to try again.";
    };
    let map, shown, request;

    function draw([streets, failures, fishbones]) {
      shown?.remove();
      shown = L.layerGroup([streetLayer(streets), fishboneLayer(fishbones), failureLayer(failures, map, recordsUrl)]).addTo(map);
      Object.assign(labels, failures.labels);
      legend.replaceChildren(...Object.entries(failures.outcomes ?? {}).map(legendEntry));
      note.textContent = [failures.note, streets.note, fishbones.note].filter(Boolean).join(" ");
      figure.dataset.map = "ready";
    }

    function refresh() {
      request?.abort();
      request = new AbortController();
      fetchLayers(map.getBounds().pad(MARGIN), request.signal).then(draw).catch(fail);
    }

    figure.dataset.map = "loading";
    try {
      // A close view needs only the streets around its failures, so those are asked for first.
      const close = fit === "failures" && (await fetchLayer(failuresUrl)).bbox;
      const whole = close ? null : await fetchLayers();
      const box = close || whole[0].bbox || whole[1].bbox;
      if (!box) {
        figure.dataset.map = "empty";
        note.textContent = "";
        return;
      }
      map = makeMap(canvas, tileUrl);
      map.fitBounds([[box[1], box[0]], [box[3], box[2]]], { padding: close ? [40, 40] : [8, 8], maxZoom: 17 });
      map.on("moveend", refresh);
      bones?.addEventListener("change", refresh);
      figure.addEventListener("htmx:beforeCleanupElement", (event) => event.target === figure && map.remove());
      if (whole) draw(whole);
      else refresh();
    } catch (error) {
      fail(error);
    }
  }

  const startAll = () => document.querySelectorAll('[data-map=""]').forEach(start);
  document.addEventListener("htmx:load", startAll);
  startAll();
})();
