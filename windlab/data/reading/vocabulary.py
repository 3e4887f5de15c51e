"""The words that column names are made of, in lower case and without accents.

English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages and Polish.
"""

import re

#: Words that make a column something else, by what it then is.
_SOMETHING_ELSE = {
    "an extreme or a spread, not a mean": """std stdev stddev sd dev deviation sigma var variance max maximum min
        minimum peak maximal maximale maxima maximo massima massimo minimal minimale minima minimo standardabweichung
        abweichung stdabw sem skew kurt nunique ecart desviacion deviazione desvio afwijking dispersion""",
    "not the horizontal wind": "ti turbulence shear friction ustar vertical relative rel stress",
    "not what was produced": """theoretical theoretic potential possible available expected curve setpoint limit lost
        loss losses factor reactive apparent blind consumption availability avail verfugbarkeit disponibilite
        disponibilidad curtailment curtailed penetration""",
    "from inside a machine or a logger, not the air": """rotor generator gen shaft gear gearbox bearing oil stator
        motor converter transformer cabinet internal inside int interior indoor innen casing case housing enclosure
        gehause panel ptemp cpu pcb electronics battery batt logger datalogger yaw pitch blade rot wrot""",
    "a dew point or a felt temperature, not the air's": """dew dewpoint dewp dwpt taupunkt rosee rocio orvalho rugiada
        dauwpunt daggpunkt duggpunkt wet wetbulb umido humedo feucht chill feels""",
    "a quality code": "flag quality qc qn status code error kvalitet qualitat qualite calidad validity",
    "not wind": """wave waves swell swh wvht wellen houle oleaje sst wtmp current water soil vapour vapor skin
        humidity rh precipitation rain radiation solar pv price load demand cost tendency cloud""",
    "a sensor's calibration": "offset gain slope calibration coefficient coeff multiplier constant",
    "a counter or a label": "attributes count counts counter timer runtime starts unit units record index unnamed",
}
WHAT_ELSE = {word: what for what, words in _SOMETHING_ELSE.items() for word in words.split()}
#: Ways to make electricity that are not wind. They tell only beside wind: a farm may be called Coal Clough.
OTHER_GENERATION = frozenset(
    """solar pv sun photovoltaik photovoltaic solaire fotovoltaica zon gas gaz erdgas ccgt ocgt fossil coal lignite
    kohle braunkohle steinkohle charbon carbon oil fioul petroleum nuclear nucleaire kernenergie hydro hydropower
    wasserkraft hydraulique hidraulica biomass biomasse biomasa bioenergies waste geothermal thermal""".split()  # noqa: SIM905
)
_GROUPS = {
    # Variables
    "speed": """speed speeds spd ws wspd wsp wdsp wdspd hws ff velocity vel anemometer anem geschwindigkeit geschw
        starke vitesse velocidad velocita velocidade intensidade snelheid hastighet hastighed styrke nopeus predkosc
        hizi скорость""",
    "gust": """gust gusts gst boe boen spitze spitzen rafale rafales racha rachas rafaga rafagas raffica raffiche rajada
        stoot stoten kast stod byvind puuska poryw porywy""",
    "direction": """direction dir wd wdir wddir hwd drct richtung direccion direzione direcao direccao richting riktning
        retning suunta kierunek yonu направление""",
    "power": "power pwr output generation production leistung puissance potencia potenza vermogen effekt teho moc",
    "energy": "energy energie energia energi electricity yield ertrag erzeugung einspeisung produccion producao",
    "temperature": "temperature temp tmp atmp tair temperatur temperatura temperatuur lampotila температура",
    "pressure": """pressure pres press mslp baro druck pression presion pressione pressao druk tryck trykk tryk paine
        cisnienie""",
    "density": "density dens rho dichte densite densidad densita densidade dichtheid",
    "east": "eastward zonal ugrd uwnd uwind",
    "north": "northward meridional vgrd vwnd vwind",
    "wind": "wind wnd vent viento vento vind tuuli tuulen wiatr wiatru ruzgar ветра eolien eolica eolico",
    "forecast": """forecast forecasted fcst fcast fc nwp pred predicted prediction dayahead intraday prognose
        vorhersage prevision prevue previsione previsao pronostico verwachting prognos""",
    # Words that add nothing
    "filler": """mean avg average averaged ave av val value values air ambient amb outdoor outside external active
        ext dry bulb bulbo seco horaria
        horizontal horiz hor absolute true measured observed obs surface surf sfc barometric atmospheric component hub
        height level above ground agl at of in the de du del della do da la a hourly wvc smp mittel mittlere
        mittelwert wirk luft aussen hohe moyenne moy exterieure media medio activa attiva aire aria ambiente
        gemiddelde lucht middel medel ilman srednia powietrza aktuelle actuele actuelle moyen promedio wmet""",
    "veto": " ".join(_SOMETHING_ELSE.values()),
    # Time
    "time": """time timestamp tmstamp stamp datetime date dt ts utc gmt epoch unix datum zeit zeitstempel zeitpunkt
        uhrzeit horodatage temps fecha tiempo data tijd tid dato tidspunkt aika czas tarih дата время""",
    "year": "year yr yyyy yy jahr annee ano anno jaar ar vuosi rok",
    "month": "month mon mo mm monat mois mes mese maand manad kk miesiac",
    "day": "day dy dd tag jour dia giorno dag pv dzien doy jday julian",
    "hour": "hour hours hr hh hhmm hhmmss stunde heure heures hora ora uur timme klo godzina",
    "minute": "minute minutes mn mi minuto minuut minut",
    "second": "second seconds sec ss sekunde",
    # Places
    "site": """site station stations stn turbine turb wtg wt wea wec mast zone farm park plant asset unitid location
        device anlage standort eolienne poste estacion aerogenerador stazione turbina stasjon""",
    "label": "id name title identity identifier nr no num number nummer numero code abbr serial nom nombre nome naam",
    "latitude": "latitude lat breite breitengrad latitud latitudine",
    "longitude": "longitude lon long lng lange laenge langengrad longitud longitudine",
    "x": "easting rechtswert",
    "y": "northing hochwert",
    "capacity": "capacity rated nominal installed nenn nominale capacidad",
}
#: What each word means. A word that is in two groups keeps the first.
MEANINGS = {word: meaning for meaning, words in reversed(_GROUPS.items()) for word in words.split()}

#: In a name, these say that a column was measured, and is no forecast.
OBSERVED = (
    r"observ|(?<![a-z])(?:obs|meas|real|ist|act)(?![a-z])|actual|measure|truth|y.?true|metered|scada|reali[sz]|gemessen"
)
#: Weather models and reanalyses. Beside a plain column of the same variable, theirs is not the measurement.
WEATHER_MODELS = r"(?<![a-z])(?:gfs|ecmwf|ifs|icon|hrrr|arome|arpege|harmonie|mosmix|ukmo|meps|wrf)(?![a-z])"
REANALYSES = r"(?<![a-z])(?:era ?5|merra|cfsr|newa|reanalysis|model+ed|simulated)(?![a-z])"

#: Letters that name a variable only when nothing else in the name does.
LETTERS = {"u": "east", "v": "north", "p": "power", "t": "temperature", "dd": "direction", "x": "x", "y": "y"}

#: The beginnings of each month's names.
MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr abr",
    "may mai mei mag maj",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
)

#: Cells that mean "no value".
BLANKS = frozenset(
    "na n/a #n/a nan null none nil mm m - -- --- . ? / // /// * ** *** missing mq nat #na".split()  # noqa: SIM905
) | {""}
#: Cells that mean "no wind".
CALM = frozenset(("calm", "calma", "calme", "windstille", "stil"))
#: A compass point in any of the languages. O is east beside W (Ost, oost), and west beside E (ouest, oeste).
COMPASS_POINT = "[nszeow]|[nsz][eow]|nn[eow]|ss[eow]|zz[ow]|e[ns]e|o[nsz]o|w[nsz]w"
#: In a column that names each row's source, these say that the row was forecast and not measured.
FORECAST_SOURCE = re.compile(
    r"mosmix|forecast|fcst|predict|prognos|vorhersage|(^|[^a-z])(model+(ed)?|nwp|fc|gfs|ecmwf|icon|hrrr)($|[^a-z])"
)
#: The name of a column that gives each row's unit ends in one of these.
UNIT_WORDS = ("unit", "units", "uom", "einheit", "unité", "unite", "unidad", "unità", "eenheid")
