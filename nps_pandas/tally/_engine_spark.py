"""What is particular to a Spark DataFrame."""

import importlib
from typing import Any

from nps_pandas.tally._engine_frame import EngineFrame, Key, own_names

_EPOCH = "timestamp_ntz '1970-01-01'"


class SparkFrame(EngineFrame):
    def _prepare(self, native: Any) -> tuple[Any, list[str]]:
        names = list(native.columns)
        native = native.toDF(*own_names(names))
        # Text is compared byte for byte, whatever collation the column has.
        for name, kind in native.dtypes:
            if kind.startswith("string collate"):
                native = native.withColumn(name, native[name].cast("string"))
        return native, names

    def _zone_name(self, name: str) -> str | None:
        # narwhals remembers the zone that a session had at first.
        settings = self.frame.to_native().sparkSession.conf
        return super()._zone_name(name) and str(settings.get("spark.sql.session.timeZone"))

    def _with_local_time(self, frame: Any, key: Key, alias: str) -> Any:
        functions = importlib.import_module("pyspark.sql.functions")
        # By way of the epoch, since the session's own clock repeats an hour every autumn.
        name = frame.columns[self._places[key.name]]
        utc = functions.expr(f"timestampadd(second, unix_seconds({name}), {_EPOCH})")
        local = functions.convert_timezone(functions.lit("UTC"), functions.lit(key.zone), utc)
        return self.nw.from_native(frame.to_native().withColumn(alias, local))
