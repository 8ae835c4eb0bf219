"""From longitude and latitude to a flat map in kilometres, anywhere on the globe."""

from dataclasses import dataclass

import numpy as np

from pmedian_opt.model.arrays import Floats

EARTH_KM = 6371.0
# Up to this many degrees from its centre, an azimuthal map bends shapes by under a third.
_WIDEST_REGION = 58.0
# The polynomial of the Equal Earth projection (Šavrič, Patterson and Jenny, 2018).
_EQUAL_EARTH = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])


@dataclass(frozen=True)
class Projection:
    """An equal-area map: Lambert's azimuthal around a centre, or Equal Earth for the `world`."""

    longitude: float
    latitude: float
    world: bool

    def east_of_centre(self, longitudes: Floats) -> Floats:
        return np.asarray((longitudes - self.longitude + 180) % 360 - 180)

    def degrees_from_centre(self, places: Floats) -> Floats:
        cosine = self._turned(self.east_of_centre(places[:, 0]), places[:, 1])[2]
        return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))

    def project(self, places: Floats) -> Floats:
        """(longitude, latitude) rows as (x, y) rows."""
        return self.flatten(self.east_of_centre(places[:, 0]), places[:, 1])

    def flatten(self, east: Floats, latitudes: Floats) -> Floats:
        if self.world:
            theta = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(latitudes)))
            x = 2 / np.sqrt(3) * np.radians(east) * np.cos(theta) / _EQUAL_EARTH.deriv()(theta)
            return np.column_stack([EARTH_KM * x, EARTH_KM * _EQUAL_EARTH(theta)])
        x, y, toward = self._turned(east, latitudes)
        stretch = EARTH_KM * np.sqrt(2 / np.maximum(1 + toward, 1e-12))
        return np.column_stack([stretch * x, stretch * y])

    def _turned(self, east: Floats, latitudes: Floats) -> tuple[Floats, Floats, Floats]:
        """Unit vectors on a globe turned so that the centre faces the viewer."""
        lam, phi, tilt = np.radians(east), np.radians(latitudes), np.radians(self.latitude)
        front, up = np.cos(phi) * np.cos(lam), np.sin(phi)
        return (
            np.cos(phi) * np.sin(lam),
            up * np.cos(tilt) - front * np.sin(tilt),
            up * np.sin(tilt) + front * np.cos(tilt),
        )


def projection_for(places: Floats) -> Projection:
    """The projection that suits these places. Its seam lies in their widest gap, not at 180°."""
    longitudes = np.sort(places[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    middle = float(longitudes[gaps.argmax()] + gaps.max() / 2) % 360 - 180
    latitude = float(places[:, 1].min() + places[:, 1].max()) / 2
    centres = [Projection(middle, tilt, False) for tilt in (latitude, np.copysign(90, latitude))]
    reach = [centre.degrees_from_centre(places).max() for centre in centres]
    if min(reach) <= _WIDEST_REGION:
        return centres[int(np.argmin(reach))]
    # The familiar world map serves, unless its seam would part places that are neighbours.
    usual = 360 - np.ptp((places[:, 0] + 180) % 360) >= gaps.max() / 2
    return Projection(0.0 if usual else middle, 0.0, True)
