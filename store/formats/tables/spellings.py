"""The usual headings in English, German, French, Spanish and Croatian, a line for each language."""

import re
import unicodedata
from itertools import combinations_with_replacement

from adjust.network.records import GEOCENTRIC
from store.formats.tables.columns import (
    MEANINGS,
    OBSERVATION_COLUMNS,
    OWN_SDS,
    SKIPPED,
    STATION_COLUMNS,
    WIDE_KINDS,
)

# Headings whose meaning depends on their neighbours and their cells. `ambiguity` settles each, or asks.
AT, POINT, BACK, FORE = "at?", "point?", "back?", "fore?"
HORIZONTAL, VERTICAL, ANY_DISTANCE, ANY_LENGTH = "horizontal?", "vertical?", "distance?", "length?"

_SD = "sd stdev stddev std sigma σ standarddeviation stderr stdabw standardabweichung ecarttype desviacion"
_PLAIN_STATIONS = {
    "name": "station stationname stn point pointname pointid pointno pointnumber pt ptid id",
    "north": "n northing",
    "east": "e easting",
    "height": "h z elev elevation",
    "fixed": "fix",
    "sd_north": "sdn sdnorthing",
    "sd_east": "sde sdeasting",
    "sd_height": "sdh sdz sdelev sdelevation",
    "geoid": "undulation",
    "xi": "ξ",
    "eta": "η",
    "description": "desc code note notes remark remarks comment",
}
_PLAIN_OBSERVATIONS = {
    "kind": "type",
    "from": "fromstation station at",
    "to": "tostation target foresight fs",
    "backsight": "bs",
    "value": "val observed",
    "sd": "stdev stddev sigma standarddeviation",
    "length_km": "length",
    "instrument_height": "hi ih",
    "target_height": "ht th",
    "temperature": "temp",
    "direction": "hz horizontalcircle",
    "zenith": "zenithangle za v",
    "distance": "horizontaldistance hd",
    "slope_distance": "slopedist",
    "height_difference": "dh",
}
_POINTS = """point pointname pointid pointno pointnumber pt ptid ptno staffstation staffposition
    punkt punktnummer punktnr punktname pkt pktnr pnr
    nom nompoint nopoint numeropoint matricule
    punto nombre nopunto numeropunto pto vertice
    točka tačka brojtočke brojtačke brtočke oznakatočke ime naziv"""
_STANDPOINTS = """stationno stationid sta
    standpunkt stand standpunktnr
    stationnement
    estación
    stajalište stanica"""
_OF_POINTS = {
    "north": """northings
        hochwert hoch nord nordwert
        norte
        sjever""",
    "east": """eastings
        rechtswert rechts ost ostwert
        est
        este
        istok""",
    "height": """rl reducedlevel level
        höhe
        altitude alt cote
        cota altura altitud elevación
        visina kota nadmorskavisina""",
    "description": """comments
        beschreibung bemerkung bemerkungen punktart
        remarque remarques commentaire
        descripción código observaciones
        opis kod napomena primjedba""",
    SKIPPED: """date time timestamp observer operator
        zeit uhrzeit beobachter
        heure opérateur
        fecha hora operador
        vrijeme opažač""",
}
_MORE_STATIONS = {
    "name": f"{_POINTS} {_STANDPOINTS} no nr number nummer numéro broj br",
    "fixed": "fest fixe fijo fiksna",
    "latitude": """lat b φ ϕ phi geodeticlatitude latdd
        breite geographischebreite geografischebreite geogrbreite
        latitud
        širina geografskaširina geodetskaširina""",
    "longitude": """lon long lng l λ lambda geodeticlongitude londd longdd
        länge geographischelänge geografischelänge geogrlänge
        longitud
        dužina duljina geografskadužina geografskaduljina geodetskadužina geodetskaduljina""",
    "ellipsoid_height": """ellipsoidalheight ellheight ellht ellh ellipsheight ellipheight ellipht
        ellipsoidht hell hellips hellipsoid hellipsoidal heightell heightellipsoid heightellipsoidal hae
        heightaboveellipsoid
        ellipsoidischehöhe ellipsoidhöhe ellhöhe höheell
        hauteurellipsoïdale hauteurellipsoïde
        alturaelipsoidal helip helipsoidal
        elipsoidnavisina""",
    "height": """orthometricheight orthoheight orthoht heightorthometric hortho normalheight
        orthometrischehöhe normalhöhe
        alturaortométrica
        ortometrijskavisina""",
    **{
        f"ecef_{axis}": " ".join(
            f"{word}{axis} {axis}{word}"
            for word in ("ecef", "geocentric", "cartesian", "geozentrisch", "géocentrique", "geocéntrica")
        )
        for axis in "xyz"
    },
}
_MORE_OBSERVATIONS = {
    AT: f"at atstation occupied occupiedstation instrumentstation setup {_STANDPOINTS}",
    POINT: f"name {_POINTS}",
    "from": """frompoint
        von vonpunkt
        de
        desde
        od""",
    "to": """topoint targetpoint targetstation sighted stationsighted
        ziel zielpunkt zielpunktnr nach nachpunkt bis
        visé visée pointvisé pv cible vers à
        visado puntovisado visual hasta
        vizura vizurnatočka cilj do""",
    BACK: """bs backsight back backsightreading
        rückblick rück
        arrière lecturearrière lar ar viséearrière
        atrás espalda lecturaatrás vistaatrás lecturaespalda
        natrag nazad zadnja zadnjaletva""",
    FORE: """fs foresight fore foresightreading
        vorblick vor
        avant lectureavant lav av viséeavant
        adelante frente lecturaadelante vistaadelante lecturafrente
        naprijed prednja prednjaletva""",
    "intermediate_reading": """is intermediate intermediatesight intersight inter ifs
        zwischenblick seitblick mitte
        intermédiaire lectureintermédiaire
        intermedia lecturaintermedia vistaintermedia
        srednja sredina međuvizura""",
    "rise": "steigen steigt montée sube uspon",
    "fall": "fallen fällt descente baja pad",
    "collimation": """hpc hoc heightcollimation
        instrumentenhorizont horizont ziellinienhöhe
        planvisée
        cotainstrumento planocomparación
        visinavizure""",
    "back_length": "bsdistance bsdist backsightdistance backdistance",
    "fore_length": "fsdistance fsdist foresightdistance foredistance",
    "chainage": "stationierung progresiva stacionaža",
    "kind": "art typ tipo vrsta",
    "value": "wert messwert valeur valor vrijednost",
    "sd": _SD,
    "set": """round arc setno
        satz
        série séquence tour
        girus""",
    "face": """lage fernrohrlage
        cercle
        círculo cara
        položaj položajdurbina""",
    "quadrant": "quad cuadrante kvadrant",
    "instrument_height": """heightinstrument instheight instht
        instrumentenhöhe gerätehöhe
        hauteurinstrument hauteurstation hauteurtourillons
        alturainstrumento alturaaparato ai
        visinainstrumenta""",
    "target_height": """heighttarget prismheight reflectorheight rodheight hr
        zielhöhe reflektorhöhe prismenhöhe tafelhöhe zh
        hauteurprisme hauteurvoyant hauteurcible hauteurréflecteur hp hv
        alturaprisma alturajalón alturaseñal ap
        visinasignala visinaprizme visinareflektora""",
    "pressure": "druck luftdruck pression presión tlak",
    "temperature": "temperatur temperatura",
    "humidity": "feuchte luftfeuchte humidité humedad vlažnost",
    "epoch": "epoche époque época epoha",
    "instrument": "instrumentname instrumentid instrumentno gerät appareil instrumento",
    "true_azimuth": """gyroazimuth astronomicazimuth astronomicalazimuth astroazimuth sunazimuth
        kreiselazimut""",
    "direction": """hcr hzreading horizontalreading horizontalcirclereading circlereading dir
        richtung horizontalrichtung horizontalkreis
        lecturehorizontale lecturehz
        dirección lecturahorizontal lh
        pravac horizontalnipravac""",
    HORIZONTAL: """ha horizontalangle hzangle horangle horizangle
        horizontalwinkel hzwinkel
        anglehorizontal
        ángulohorizontal
        horizontalnikut""",
    "angle": "includedangle winkel brechungswinkel ángulo kut ugao",
    "azimuth": """bearing wcb az forebearing forwardbearing
        richtungswinkel azimut
        gisement
        acimut rumbo
        smjernikut""",
    "zenith": """zenithdistance zen
        zenit zenitwinkel zenitdistanz
        anglezénithal zénithal distancezénithale
        ángulocenital cenital distanciacenital
        zenitnikut zenitnaudaljenost zenitnadaljina zenitnaduljina""",
    VERTICAL: """va vz verticalangle vertangle verticalcircle verticalreading vcr
        vertikalwinkel vertikalkreis
        anglevertical lectureverticale
        ángulovertical lecturavertical lv
        vertikalnikut""",
    "elevation_angle": "höhenwinkel anglesite ánguloelevación visinskikut",
    "distance": """hdist hordist horizdist horizontaldist hzdist hzdistance
        horizontalstrecke horizontaldistanz horizontalentfernung
        distancehorizontale
        distanciahorizontal distanciareducida dr
        horizontalnaduljina horizontalnadužina horizontalnaudaljenost""",
    "slope_distance": """sdist slope
        schrägstrecke schrägdistanz schrägentfernung
        distanceinclinée distanceoblique distancepente di dp
        distanciainclinada distanciageométrica dg
        kosaduljina kosadužina kosaudaljenost""",
    ANY_DISTANCE: "distance dist strecke distanz entfernung distancia udaljenost",
    ANY_LENGTH: "length sectionlength länge weglänge longueur longitud duljina dužina",
    "height_difference": """δh deltah heightdiff leveldifference vd verticaldistance
        höhenunterschied höhendifferenz
        dénivelée dénivelé dn
        desnivel
        visinskarazlika""",
    SKIPPED: "id no nr",
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_SIGNS = str.maketrans({"đ": "d", "º": "°", "˚": "°", "′": "'", "’": "'", "´": "'", "″": '"', "”": '"'})


def folded(text: str) -> str:
    """Return text without its case and accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFD", text.casefold().translate(_SIGNS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def squeezed(text: str) -> str:
    """Return a heading or keyword without its case, accents, blanks and punctuation."""
    return re.sub(r"[\W_]+", "", folded(text))


def _by_spelling(*lists: dict[str, str]) -> dict[str, str]:
    return {
        spelling: name
        for columns in lists
        for name, words in columns.items()
        for spelling in folded(f"{words} {words.translate(_UMLAUTS)}").split()
    }


def _own(*names: str) -> dict[str, str]:
    return {name: name.replace("_", "") for name in names}


_COORDINATES = {"north": "north northing", "east": "east easting", "height": "height elev elevation"}
OF_STATIONS = _by_spelling(_own(*STATION_COLUMNS), _PLAIN_STATIONS, _OF_POINTS, _MORE_STATIONS)
OF_OBSERVATIONS = _by_spelling(
    _own(
        *(MEANINGS.keys() - STATION_COLUMNS.keys()), "description", "frame", "repaired", "x", "y", *GEOCENTRIC
    ),
    _PLAIN_OBSERVATIONS,
    {"description": _PLAIN_STATIONS["description"], AT: "station stn", VERTICAL: "v", **_COORDINATES},
    _OF_POINTS,
    _MORE_OBSERVATIONS,
)
KINDS = {spelling: name for spelling, name in OF_OBSERVATIONS.items() if name in WIDE_KINDS} | {
    spelling: "distance" for spelling, name in OF_OBSERVATIONS.items() if name == ANY_DISTANCE
}
OF_OBSERVATIONS |= {
    sd + spelling: OWN_SDS[kind]
    for sd in ("sd", "stdev", "sigma", "σ")
    for spelling, kind in (KINDS | {"v": "zenith"}).items()
}
# These count only in a table of baselines or positions.
OF_GNSS = _by_spelling(
    {
        "from": "base basestation basepoint reference referencestation referencepoint ref start startpoint",
        "to": "rover roverstation roverpoint end endpoint",
        "instrument": "receiver empfänger récepteur receptor prijamnik",
        "set": "session",
    },
    {f"d{a}": f"d{a} δ{a} delta{a} d{a}ecef ecefd{a} δ{a}ecef ecefδ{a} ecefdelta{a}" for a in "xyz"},
    {f"sd_{a}": " ".join(f"{sd}{d}{a}" for sd in (*_SD.split(), "s") for d in ("", "d", "δ")) for a in "xyz"},
    {
        f"{name}_{a}{b}": " ".join(f"{word}{a}{b} {word}{b}{a} {word}d{a}d{b}" for word in words.split())
        + f" var{a} variance{a} vard{a}" * (a == b)
        for name, words in (("cov", "cov covar covariance c kov"), ("corr", "corr cor correlation r rho ρ"))
        for a, b in combinations_with_replacement("xyz", 2)
        if name == "cov" or a != b
    },
)
_STAFFS = {BACK: "back", FORE: "fore"}
_WIRES = {
    "upper": "upper top u oben haut superieur superior gornja",
    "reading": "middle mid centre center mitte milieu niveleur medio central srednja",
    "lower": "lower bottom l unten bas inferieur inferior donja",
}
OF_OBSERVATIONS |= {
    heading: f"{_STAFFS[name]}_{wire}"
    for staff, name in OF_OBSERVATIONS.items()
    if name in _STAFFS
    for wire, words in _WIRES.items()
    for word in words.split()
    for heading in (staff + word, f"{staff}{word}wire", *[word + staff] * (len(word) > 1))
    if heading not in OF_OBSERVATIONS
}
# Where two headings claim one column, these outrank the others.
PLAIN = {
    *_by_spelling(_PLAIN_STATIONS, _PLAIN_OBSERVATIONS),
    *map(squeezed, (*STATION_COLUMNS, *OBSERVATION_COLUMNS, *WIDE_KINDS)),
} - {"id"}
# Headings over several columns, which add nothing to the headings under them.
GROUPS = set(
    folded(
        """coordinates coordinate readings reading staffreadings staffreading staff observed observations
        measured angles angle circle station stations point geographic geodetic wgs84 etrs89
        koordinaten ablesung ablesungen lattenablesung messwerte
        coordonnées lectures lecture
        coordenadas lecturas lectura
        koordinate očitanja očitanje čitanja"""
    ).split()
)
FILLERS = {"of", "the", "de", "du", "des", "del", "la", "le", "l", "d"}

_FACE = r"(?:face|f|lage|l|cara|pos|position|polozaj|krug) ?"
FIRST_FACE = (
    rf"(?:{_FACE})?(?:i|1)(?: polozaj| lage)?|(?:face |circle )?(?:left|l|direct)|fl|cl|"
    r"(?:cercle )?gauche|cg|(?:circulo )?directo|kl|(?:krug )?lijevo"
)
SECOND_FACE = (
    rf"(?:{_FACE})?(?:ii|2)(?: polozaj| lage)?|(?:face |circle )?(?:right|r|reversed?)|fr|cr|"
    r"(?:cercle )?droite?|(?:circulo )?inverso|ci|kd|(?:krug )?desno"
)
EITHER_FACE = "cd"  # the first in Spanish, and the second in French
MINUTES = {"'", "m", "mm", "c", "min", "mins", "minute", "minutes", "minuten", "minutos"}
SECONDS = {'"', "s", "ss", "cc", "sec", "secs", "sek", "seg", "seconds", "sekunden", "secondes", "segundos"}
SECONDS |= {"sekunde"}
SUMS = {"total", "totals", "sum", "sums", "summe", "somme", "suma", "ukupno", "zbroj", "σ", "∑"}
CARRIED = {"carriedforward", "broughtforward", "carriedover", "cf", "bf", "cfwd", "bfwd", "ubertrag"}
CARRIED |= {"uebertrag", "areporter", "report", "sumaysigue", "sumaanterior", "prijenos", "donos"}
MEANS = {"mean", "average", "avg", "mittel", "mittelwert", "moyenne", "moy", "media", "promedio", "sredina"}
