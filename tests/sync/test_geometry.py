import pytest
from django.contrib.gis.geos import GEOSGeometry, Point
from django.db import connection, models
from django.test.utils import isolate_apps

from sync.models.geometry import GeometryField


@pytest.fixture
def places(transactional_db):
    with isolate_apps("sync"):

        class Place(models.Model):  # noqa: DJ008
            shape = GeometryField(null=True)

            class Meta:
                app_label = "sync"

    with connection.schema_editor() as editor:
        editor.create_model(Place)
    yield Place.objects
    with connection.schema_editor() as editor:
        editor.delete_model(Place)


def test_geometry_comes_back_as_it_was_stored(places):
    texts = ["POINT (-92.123456789012 38.9)", "MULTILINESTRING ((0 0, 1 1), (2 2, 3 4))"]
    shapes = [*(GEOSGeometry(text, srid=4326) for text in texts), None]
    places.bulk_create(places.model(shape=shape) for shape in shapes)
    assert [place.shape for place in places.order_by("id")] == shapes
    assert list(places.order_by("id").values_list("shape", flat=True)) == shapes
    assert places.filter(shape__isnull=True).count() == 1


def test_geometry_in_another_system_is_stored_in_longitude_and_latitude(places):
    places.create()
    places.update(shape=Point(500000, 0, srid=32615))
    stored = places.get().shape
    assert (stored.srid, stored.coords) == (4326, pytest.approx((-93, 0)))


def test_the_column_is_real_geometry_on_postgis_and_ewkb_on_sqlite(places):
    point = Point(1, 2, srid=4326)
    places.create(shape=point)
    spatial = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {'ST_AsEWKT(shape)' if spatial else 'shape'} FROM sync_place")
        assert cursor.fetchone()[0] == ("SRID=4326;POINT(1 2)" if spatial else bytes(point.ewkb))
