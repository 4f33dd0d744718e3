"""The records and values of JobXML that cannot bear on a result, by their tags in small letters."""

from store.formats.instruments.fields import meanings


def _by_tag(tags_by_meaning: dict[str, str]) -> dict[str, str]:
    return {tag.lower(): meaning for tag, meaning in meanings(tags_by_meaning).items()}


_GRID, _SETTINGS, _NOTES = "the controller's grid and corrections", "settings", "notes and attributes"
_RESULTS, _QUALITY = "the controller's residuals and computations", "satellites, times and signal quality"

REFERRED_TO = {
    f"{name}record"
    for name in (
        *("station", "backbearing", "target", "atmosphere", "instrument"),
        *("reference", "antenna", "gpsequipment"),
    )
}
RECORDS = _by_tag(
    {
        _GRID: """EllipsoidRecord ProjectionRecord DatumRecord HorizontalAdjustmentRecord
            VerticalAdjustmentRecord CoordinateSystemRecord CorrectionsRecord CalibrationPointRecord
            LocalTransformationRecord CoordinateSystem""",
        _SETTINGS: """UnitsRecord FeatureCodingRecord JobPropertiesRecord TimeZoneRecord
            RoverSurveyOptionsRecord BaseSurveyOptionsRecord NTRIPDataSourceRecord DisplaySettings
            JobSettings TimeZone JobInformation""",
        "events": """ImportDataBeginRecord ImportDataEndRecord SurveyEventRecord InitialisationRecord
            StartRoundsRecord EndRoundsRecord EndRoundRecord""",
        _NOTES: "NoteRecord",
        "lines and arcs": "LineRecord ArcRecord",
    }
)
VALUES = _by_tag(
    {
        _NOTES: "Notes Features Source Method SurveyMethod Classification Round",
        _SETTINGS: """StationType NumberOfBacksightMeasurements NumberOfBacksightPoints PrismType
            RemoteTargetID RefractiveIndex CarrierWavelength EDMMeasurementMode SetHorizontalCircleMode
            InstrumentPrecisionsSource FirmwareVersion PressureInputMethod Circle/EDMMeasurementMode
            ReceiverFirmwareVersion AntennaType AntennaSerialNumber AntennaNumber StationRecordID Station""",
        _GRID: """ScaleFactor ScaleType ApplyEarthCurvatureCorrection ApplyRefractionCorrection
            RefractionCoefficient""",
        "raw values whose reduced ones are read": """RawTheodoliteHeight RawTargetHeight MeasuredHeight
            MeasurementType AntennaMeasurementMethod AntennaMethod AntennaTapeAdjustment
            AntennaHorizontalOffset AntennaVerticalOffset Circle/RawHorizontalCircle Circle/RawVerticalCircle
            Circle/RawEDMDistance Pressure Temperature AngleOffset DistanceOffset DualPrismOffset
            CircularObject RemoteObject""",
        _RESULTS: """Stakeout ObservationPolarDeltas GridStandardDeviations AverageResiduals EnteredData
            ResectionStandardErrors ScaleFactorStandardError OrientationCorrectionStandardError ComputedGrid
            ComputedLocalGrid""",
        _QUALITY: """QualityControl1 QualityControl2/NumberOfSatellites QualityControl2/ErrorScale
            QualityControl2/UnitVariance""",
    }
)
