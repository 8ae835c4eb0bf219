// The map of the chosen plan. It is a canvas, which stays quick with many thousands of clients.

const INK = "#1c2733";
const MOST_ZOOM = 256;
const MOST_LABELS = 25;
// Where a label may sit, as steps of its own half size from its site.
const LABEL_SIDES = [
  [0, -1],
  [0, 1],
  [1, 0],
  [-1, 0],
];

// Where colour tells the clients' coverage or trips, the sites have none.
const siteColour = (site) => (state.fill === "site" ? data.map.colours[site] : INK);

class PlanMap {
  constructor() {
    this.canvas = byId("map");
    this.tip = byId("map-tip");
    this.pen = this.canvas.getContext("2d");
    this.land = new Path2D(data.map.land);
    this.borders = new Path2D(data.map.lines);
    this.roads = roadPath();
    this.areas = areaPaths();
    this.picture = html("canvas");
    this.zoom = 1;
    this.centre = [0, 0];
    this.showToday = false;
    this.showLines = clients.count <= 2000 && !this.areas.size;
    this.setScenario();
    this.listen();
    new ResizeObserver(() => this.redraw()).observe(this.canvas.parentElement);
  }

  get point() {
    return this.showToday ? today : state.point;
  }

  /** Large circles are drawn first, so that they hide no small ones. */
  setScenario() {
    this.demand = demandIn(state.scenario);
    this.order = clients.places ? upTo(clients.count) : [];
    this.order.sort((a, b) => this.demand[b] - this.demand[a]);
  }

  listen() {
    const { canvas } = this;
    byId("zoom-in").addEventListener("click", () => this.zoomBy(2));
    byId("zoom-out").addEventListener("click", () => this.zoomBy(0.5));
    byId("zoom-reset").addEventListener("click", () => this.zoomBy(0));
    canvas.addEventListener("dblclick", (event) => this.zoomBy(2, pointerIn(canvas, event)));
    canvas.addEventListener(
      "wheel",
      (event) => {
        // A plain wheel scrolls the page; a trackpad's pinch comes with the control key.
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        this.zoomBy(2 ** clamp(-event.deltaY / 60, -1, 1), pointerIn(canvas, event));
      },
      { passive: false },
    );
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.grip = pointerIn(canvas, event);
      this.hover(this.grip);
    });
    canvas.addEventListener("lostpointercapture", () => (this.grip = undefined));
    canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") this.tip.hidden = true;
    });
    canvas.addEventListener("pointermove", (event) => {
      const spot = pointerIn(canvas, event);
      if (!this.grip || this.zoom === 1) return this.hover(spot);
      this.panBy(this.grip[0] - spot[0], this.grip[1] - spot[1]);
      this.grip = spot;
    });
    canvas.addEventListener("keydown", (event) => {
      const pan = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
      const zoom = { "+": 2, "=": 2, "-": 0.5, 0: 0 };
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (event.key in zoom) this.zoomBy(zoom[event.key]);
      else if (event.key in pan && this.zoom > 1) this.panBy(...pan[event.key].map((d) => 60 * d));
      else return;
      event.preventDefault();
    });
  }

  /** Zoom so that the place under the spot stays there. */
  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.zoom;
    this.zoom = clamp(before * factor, 1, MOST_ZOOM);
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    const growth = this.zoom / before - 1;
    this.panBy((x - this.width / 2) * growth, (y - this.height / 2) * growth);
  }

  panBy(...pixels) {
    this.centre = this.centre.map((at, axis) => {
      const room = (data.map.size[axis] / 2) * (1 - 1 / this.zoom);
      return clamp(at + pixels[axis] / this.scale, -room, room);
    });
    this.redraw();
  }

  /** One scale for both directions keeps the proportions true. */
  get scale() {
    return this.zoom * Math.min(this.width / data.map.size[0], this.height / data.map.size[1]);
  }

  redraw() {
    this.tip.hidden = true;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  draw() {
    const { canvas, pen, point } = this;
    const shape = clamp(data.map.size[1] / data.map.size[0], 0.52, 1.1);
    this.width = canvas.parentElement.clientWidth;
    this.height = Math.round(clamp(this.width * shape, 250, 560));
    const sharpness = Math.max(devicePixelRatio, 1.5);
    canvas.style.height = `${this.height}px`;
    canvas.width = Math.round(this.width * sharpness);
    canvas.height = Math.round(this.height * sharpness);
    pen.scale(sharpness, sharpness);

    const { scale } = this;
    const left = this.width / 2 - this.centre[0] * scale;
    const top = this.height / 2 - this.centre[1] * scale;
    this.onScreen = (x, y) => [left + x * scale, top + y * scale];
    pen.drawImage(this.ground(left, top, scale, sharpness), 0, 0, this.width, this.height);
    this.toMap = (x, y) => [(x - left) / scale, (y - top) / scale];
    this.drawClients(left, top);
    if (data.map.sites.length) this.drawSites();
    if (data.map.unit) this.drawScaleBar();
    const names = siteNames(point.sites).slice(0, 20).join("; ");
    const help = "Plus and minus zoom, and the arrows then move.";
    canvas.setAttribute("aria-label", `Map of ${point.name}: ${names}. ${help}`);
  }

  clientSpot(i) {
    return this.onScreen(clients.places[2 * i], clients.places[2 * i + 1]);
  }

  siteSpot(site) {
    return this.onScreen(...data.map.sites[site]);
  }

  /** The outlines take longest to draw, so their picture is kept until the view moves. */
  ground(left, top, scale, sharpness) {
    const { picture } = this;
    const view = [left, top, scale, this.canvas.width, this.canvas.height, this.tiles?.loaded].join();
    if (view === this.pictureView) return picture;
    this.pictureView = view;
    [picture.width, picture.height] = [this.canvas.width, this.canvas.height];
    const pen = picture.getContext("2d");
    const { paint } = data.map;
    pen.scale(sharpness, sharpness);
    pen.fillStyle = data.map.land ? paint.water : paint.land;
    pen.fillRect(0, 0, this.width, this.height);
    pen.transform(scale, 0, 0, scale, left, top);
    Object.assign(pen, { fillStyle: paint.land, strokeStyle: paint.border, lineJoin: "round" });
    pen.fill(this.land);
    pen.lineWidth = 0.9 / scale;
    pen.stroke(this.land);
    pen.lineWidth = 0.6 / scale;
    pen.stroke(this.borders);
    const corners = [-left, -top, this.width - left, this.height - top].map((at) => at / scale);
    this.tiles?.draw(pen, corners, scale);
    if (!this.tiles?.loaded) {
      pen.strokeStyle = paint.road;
      pen.stroke(this.roads);
    }
    return picture;
  }

  /** The address is a template with {z}, {x} and {y}. With none, the tiles are off. */
  setTiles(address) {
    byId("tiles-failed").hidden = true;
    const onChange = (loaded) => {
      byId("tiles-failed").hidden = loaded > 0;
      this.redraw();
    };
    this.tiles = address ? new Tiles(address, onChange) : undefined;
    this.pictureView = undefined;
    this.redraw();
  }

  drawAreas(left, top, colour) {
    const { pen, scale } = this;
    pen.save();
    pen.transform(scale, 0, 0, scale, left, top);
    Object.assign(pen, { globalAlpha: 0.55, strokeStyle: "white", lineJoin: "round" });
    pen.lineWidth = Math.min(1, (15 * this.zoom) / Math.sqrt(this.areas.size)) / scale;
    for (const [i, path] of this.areas) {
      pen.fillStyle = colour(i);
      pen.fill(path);
      pen.stroke(path);
    }
    pen.restore();
  }

  areaAt(x, y) {
    const { pen } = this;
    pen.save();
    pen.resetTransform();
    const spot = this.toMap(x, y);
    const found = [...this.areas].find(([, path]) => pen.isPointInPath(path, ...spot));
    pen.restore();
    return found?.[0];
  }

  drawTrip(i, position, trip) {
    if (trip === Infinity) return;
    const { pen } = this;
    const site = this.point.sites[position];
    // On a world map, a wider trip goes round the back.
    if (Math.abs(clients.places[2 * i] - data.map.sites[site][0]) > data.map.widestTrip) return;
    pen.strokeStyle = bandOf(trip)?.colour ?? data.map.colours[site];
    pen.beginPath();
    pen.moveTo(...this.clientSpot(i));
    pen.lineTo(...this.siteSpot(site));
    pen.stroke();
  }

  drawClients(left, top) {
    const { pen, point, demand } = this;
    const nearest = nearestIn(point, state.scenario);
    const trips = tripsIn(point, state.scenario);
    const colour = (i) => bandOf(trips[i])?.colour ?? data.map.colours[point.sites[nearest[i]]];
    const crowd = Math.sqrt(clients.count);
    this.drawAreas(left, top, (i) => (trips[i] < Infinity ? colour(i) : "transparent"));
    if (this.showLines && data.map.sites.length) {
      pen.globalAlpha = clamp(5 / crowd, 0.05, 0.5);
      pen.lineWidth = 0.8;
      for (const i of this.order) this.drawTrip(i, nearest[i], trips[i]);
      pen.globalAlpha = 0.9;
      pen.setLineDash([4, 3]);
      for (const { i, position, trip } of clients.places ? furtherParts(point, state.scenario) : [])
        this.drawTrip(i, position, trip);
      pen.setLineDash([]);
    }
    // The expected demand sets one scale for all scenarios, so that they can be compared. It
    // bounds the largest circle, and the ink of all of them together.
    const room = this.width * this.height * Math.min(this.zoom, 4);
    const area = Math.min(0.003 / largest(expectedDemand), 0.06 / sum(expectedDemand)) * room;
    const least = clamp((this.zoom * this.width) / (6 * crowd), 0.6, 2);
    pen.globalAlpha = 0.7;
    pen.lineWidth = 1.3;
    for (const i of this.order) {
      if (this.areas.has(i) && trips[i] < Infinity) continue;
      const [x, y] = this.clientSpot(i);
      const radius = clamp(Math.sqrt((demand[i] * area) / Math.PI) || 0, least, this.height / 2);
      if (x < -radius || y < -radius || x > this.width + radius || y > this.height + radius)
        continue;
      pen.fillStyle = pen.strokeStyle = trips[i] < Infinity ? colour(i) : INK;
      pen.beginPath();
      if (trips[i] === Infinity) {
        const arm = Math.max(0.7 * radius, 2.5);
        for (const side of [-arm, arm]) {
          pen.moveTo(x - arm, y - side);
          pen.lineTo(x + arm, y + side);
        }
      } else pen.arc(x, y, radius, 0, 2 * Math.PI);
      if (trips[i] === Infinity || bandOf(trips[i])?.mark === "ring") pen.stroke();
      else pen.fill();
    }
    pen.globalAlpha = 1;
  }

  get closedSites() {
    return today ? sitesOnlyIn(today, this.point) : [];
  }

  /** A ring around each site that opens beside the forerunner, and a cross where one closes. */
  drawChanges(half) {
    const { pen, point } = this;
    const before = forerunnerOf(point);
    if (!before) return;
    const size = half + 6;
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
    pen.beginPath();
    for (const [x, y] of sitesOnlyIn(point, before).map((site) => this.siteSpot(site))) {
      pen.moveTo(x + size, y);
      pen.arc(x, y, size, 0, 2 * Math.PI);
    }
    for (const [x, y] of sitesOnlyIn(before, point).map((site) => this.siteSpot(site))) {
      pen.rect(x - half, y - half, 2 * half, 2 * half);
      for (const side of [-half, half]) {
        pen.moveTo(x - half, y - side);
        pen.lineTo(x + half, y + side);
      }
    }
    pen.stroke();
  }

  drawSites() {
    const { pen, point } = this;
    const half = point.sites.length > 25 * this.zoom ? 3 : 5;
    const square = (site, fill, turn, size) => {
      pen.save();
      pen.translate(...this.siteSpot(site));
      pen.rotate(turn);
      Object.assign(pen, { fillStyle: fill, strokeStyle: INK, lineWidth: 1.4 });
      pen.fillRect(-size, -size, 2 * size, 2 * size);
      pen.strokeRect(-size, -size, 2 * size, 2 * size);
      pen.restore();
    };
    for (const site of this.closedSites) square(site, "white", Math.PI / 4, half - 1);
    for (const site of point.sites) square(site, siteColour(site), 0, half);
    this.drawChanges(half);
    this.drawLabels(half);
  }

  /** Name each site in view, unless its name would cover another name or site. */
  drawLabels(half) {
    const { pen, width, height } = this;
    const inView = this.point.sites
      .map((site) => [site, ...this.siteSpot(site)])
      .filter(([, x, y]) => x >= 0 && y >= 0 && x <= width && y <= height);
    if (inView.length > MOST_LABELS) return;
    const taken = inView.map(([, x, y]) => [x, y, half, half]);
    const isFree = ([x, y, w, h]) =>
      taken.every(([tx, ty, tw, th]) => Math.abs(x - tx) >= w + tw || Math.abs(y - ty) >= h + th);
    pen.font = `600 ${width < 480 ? 11 : 12}px ${getComputedStyle(this.canvas).fontFamily}`;
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(pen, { fillStyle: INK, strokeStyle: "white", lineWidth: 3.5 });
    for (const [site, x, y] of inView) {
      const text = shortened(data.sites[site].name, 28);
      const [w, h] = [pen.measureText(text).width / 2 + 2, 7];
      const box = LABEL_SIDES.map(([across, down]) => [
        clamp(x + across * (w + half + 2), w, width - w),
        clamp(y + down * (h + half + 2), h, height - h),
        w,
        h,
      ]).find(isFree);
      if (!box) continue;
      taken.push(box);
      pen.strokeText(text, box[0], box[1]);
      pen.fillText(text, box[0], box[1]);
    }
  }

  drawScaleBar() {
    const { pen } = this;
    const pixelsPerUnit = this.scale * data.map.unit.length;
    const length = roundStep(this.width / 5 / pixelsPerUnit);
    pen.font = `11px ${getComputedStyle(this.canvas).fontFamily}`;
    Object.assign(pen, { fillStyle: "#566370", textAlign: "left", textBaseline: "bottom" });
    pen.fillRect(12, this.height - 14, length * pixelsPerUnit, 2);
    pen.fillText(`${inFull(length)} ${data.map.unit.name}`, 12, this.height - 17);
  }

  hover([x, y]) {
    this.tip.hidden = true;
    if (!this.onScreen) return;
    const closest = (items, spotOf, reach) => {
      let best;
      for (const item of items) {
        const [px, py] = spotOf(item);
        const distance = Math.hypot(px - x, py - y);
        if (distance < reach) [best, reach] = [item, distance];
      }
      return best;
    };
    const { point } = this;
    const sites = data.map.sites.length ? [...point.sites, ...this.closedSites] : [];
    const site = closest(sites, (each) => this.siteSpot(each), 8);
    if (site !== undefined) {
      const load = loadsOf(point, state.scenario)[point.sites.indexOf(site)];
      const line = load
        ? `Serves ${counted(load.clients, "client")}, ${percent(load.share)} of the demand`
        : "Open today, but not in this plan";
      const full = load && fillingOf(point, state.scenario, point.sites.indexOf(site));
      const room = full?.most && `Load ${compact(full.load)} of ${compact(full.most)}`;
      return showTip(this.tip, [data.sites[site].name, line, room].filter(Boolean), x, y);
    }
    const i = this.areaAt(x, y) ?? closest(this.order, (each) => this.clientSpot(each), 14);
    if (i === undefined) return;
    const demand = compact(Number(this.demand[i].toPrecision(4)));
    const trip = tripsIn(point, state.scenario)[i];
    const parts = [];
    eachPart(point, state.scenario, (client, position, share, length) => {
      if (client !== i) return;
      const away = hasTrips ? `, ${tripText(length)} away` : "";
      const server = length < Infinity && data.sites[point.sites[position]].name;
      const text = server ? `Served from ${server}${away}` : lostText;
      parts.unshift(share < 1 ? `${text}: ${percent(share)}` : text);
    });
    const lines = [clients.names[i], `Demand ${demand}`, ...parts];
    showTip(this.tip, [...lines, bandOf(trip, data.bands)?.label].filter(Boolean), x, y);
  }
}
