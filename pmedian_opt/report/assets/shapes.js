// The roads and the clients' areas, as payload.py packed them.

/** Trace each packed line into the path that `pathFor` gives for its number. */
function trace(packed, pathFor, isRing) {
  let [x, y, at] = [0, 0, 0];
  const count = packed.steps.length / 2;
  packed.sizes.forEach((size, line) => {
    const path = pathFor(line);
    for (let point = 0; point < size; point++, at++) {
      x += packed.steps[at] * packed.step;
      y += packed.steps[count + at] * packed.step;
      if (point) path.lineTo(x, y);
      else path.moveTo(x, y);
    }
    if (isRing) path.closePath();
  });
}

function roadPath() {
  const path = new Path2D();
  if (data.map.roads) trace(data.map.roads, () => path, false);
  return path;
}

/** The outline of each client that is an area, by the client's number. */
function areaPaths() {
  const paths = new Map();
  const pathFor = (ring) => {
    const client = clients.areas.clients[ring];
    if (!paths.has(client)) paths.set(client, new Path2D());
    return paths.get(client);
  };
  if (clients.areas) trace(clients.areas, pathFor, true);
  return paths;
}
