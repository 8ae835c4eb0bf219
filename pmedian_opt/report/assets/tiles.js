// Street tiles. Nothing is asked of the network until the reader turns them on.

const TILE_PIXELS = 256;
const MOST_TILE_ZOOM = 19;
const MOST_TILES = 100;
const RADIANS = Math.PI / 180;

/** Lambert's azimuthal projection, as projection.py has it, in the map's units. */
function onMap(longitude, latitude) {
  const { centre, radius, origin } = data.map.globe;
  const [east, north, tilt] = [longitude - centre[0], latitude, centre[1]].map((a) => a * RADIANS);
  const [front, up] = [Math.cos(north) * Math.cos(east), Math.sin(north)];
  const stretch = radius * Math.sqrt(2 / (1 + up * Math.sin(tilt) + front * Math.cos(tilt)));
  return [
    origin[0] + stretch * Math.cos(north) * Math.sin(east),
    origin[1] - stretch * (up * Math.cos(tilt) - front * Math.sin(tilt)),
  ];
}

function onGlobe(x, y) {
  const { centre, radius, origin } = data.map.globe;
  const [across, along] = [(x - origin[0]) / radius, (origin[1] - y) / radius];
  const away = Math.min(across ** 2 + along ** 2, 4);
  const [toward, shrink, tilt] = [1 - away / 2, Math.sqrt(1 - away / 4), centre[1] * RADIANS];
  const up = along * shrink * Math.cos(tilt) + toward * Math.sin(tilt);
  const front = toward * Math.cos(tilt) - along * shrink * Math.sin(tilt);
  return [centre[0] + Math.atan2(across * shrink, front) / RADIANS, Math.asin(clamp(up, -1, 1)) / RADIANS];
}

/** Web Mercator, from 0 to 1 across the world and down it. */
const toMercator = ([longitude, latitude]) => [
  longitude / 360 + 0.5,
  0.5 - Math.asinh(Math.tan(clamp(latitude, -85, 85) * RADIANS)) / (2 * Math.PI),
];
const fromMercator = (x, y) => [
  360 * (x - 0.5),
  Math.atan(Math.sinh(2 * Math.PI * (0.5 - y))) / RADIANS,
];

class Tiles {
  constructor(address, onChange) {
    Object.assign(this, { address, onChange, images: new Map(), loaded: 0 });
  }

  image(zoom, x, y) {
    const count = 2 ** zoom;
    const place = { z: zoom, x: ((x % count) + count) % count, y };
    const url = this.address.replace(/\{([zxy])\}/g, (_, name) => place[name]);
    if (!this.images.has(url)) {
      const image = new Image();
      image.onload = () => this.onChange(++this.loaded);
      image.onerror = () => this.onChange(this.loaded);
      image.src = url;
      this.images.set(url, image);
    }
    const image = this.images.get(url);
    return image.complete && image.naturalWidth ? image : undefined;
  }

  /** The pen draws in the map's units, of which one is `scale` pixels. The view has two corners. */
  draw(pen, [left, top, right, bottom], scale) {
    const spots = upTo(25).map((at) => {
      const [across, down] = [(at % 5) / 4, Math.floor(at / 5) / 4];
      return onGlobe(left + across * (right - left), top + down * (bottom - top));
    });
    const equator = 2 * Math.PI * data.map.globe.radius * scale * Math.cos(spots[12][1] * RADIANS);
    let zoom = clamp(Math.round(Math.log2(equator / TILE_PIXELS)), 0, MOST_TILE_ZOOM) + 1;
    let xs, ys;
    do {
      const count = 2 ** --zoom;
      [xs, ys] = [0, 1].map((axis) => {
        const tiles = spots.map((spot) => Math.floor(toMercator(spot)[axis] * count));
        return upTo(largest(tiles) - Math.min(...tiles) + 1).map((at) => Math.min(...tiles) + at);
      });
    } while (zoom > 0 && xs.length * ys.length > MOST_TILES);
    for (const x of xs) for (const y of ys) this.drawTile(pen, zoom, x, y);
  }

  /** A tile of a wide map is bent, so it is drawn in cells that are each nearly flat. */
  drawTile(pen, zoom, x, y) {
    const image = this.image(zoom, x, y);
    if (!image) return;
    const cells = 2 ** clamp(9 - zoom, 0, 4);
    const side = image.naturalWidth / cells;
    const corner = (i, j) =>
      onMap(...fromMercator((x + i / cells) / 2 ** zoom, (y + j / cells) / 2 ** zoom));
    for (const i of upTo(cells)) {
      for (const j of upTo(cells)) {
        const [at, east, south] = [corner(i, j), corner(i + 1, j), corner(i, j + 1)];
        pen.save();
        pen.transform(east[0] - at[0], east[1] - at[1], south[0] - at[0], south[1] - at[1], ...at);
        // Half a pixel of overlap hides the seams.
        pen.drawImage(image, i * side, j * side, side, side, 0, 0, 1 + 0.5 / side, 1 + 0.5 / side);
        pen.restore();
      }
    }
  }
}
