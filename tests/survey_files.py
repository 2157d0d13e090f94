"""Small invented surveys of several species, and writing them as folders of files."""

import otolith
from tests.helpers import write

STRATA = "stratum,area_km2\nA,100\nB,300\n"
HAULS = """\
year,haul_id,stratum,vessel,distance_m,wing_spread_m,duration_min,valid
2000,a1,A,old,2500,20,30,1
2000,a2,A,new,2500,20,30,1
2000,a3,A,new,2500,20,30,0
2000,b1,B,new,2500,20,30,1
2000,b2,B,new,1250,20,15,1
"""
CATCHES = """\
haul_id,species,catch_n,catch_kg
a1,cod,10,5
a1,hake,7,2
a2,hake,3,1
a3,cod,900,450
b1,cod,4,2
b2,cod,4,2
"""
PLAIN = {"strata": STRATA, "hauls": HAULS, "catches": CATCHES}


def survey_folder(place, name, tables):
    folder = place / name
    folder.mkdir(exist_ok=True)
    for table, content in tables.items():
        write(folder / (table if "." in table else f"{table}.csv"), content)
    return folder


def load_survey(db, name="rv", tables=PLAIN, **options):
    options.setdefault("set", {"survey": name})
    return otolith.load("survey", survey_folder(db.parent, name, tables), db=db, **options)


HAUL_KEY = "Survey,Quarter,Country,Ship,Gear,StNo,HaulNo,Year"
# Haul 2 is given per hour, 3 caught no cod, 4 is invalid, and 5 has cod counted and not measured.
DATRAS = f"""\
RecordType,{HAUL_KEY},HaulDur,HaulVal,StdSpecRecCode,DataType
HH,X,1,AA,S,G,1,1,2020,30,V,1,R
HH,X,1,BB,T,G,2,2,2020,20,V,1,C
HH,X,1,AA,S,G,3,3,2020,30,V,1,R
HH,X,1,AA,S,G,4,4,2020,30,I,1,R
HH,X,1,AA,S,G,5,5,2020,60,V,1,R
HH,X,3,AA,S,G,1,1,2020,30,V,1,R
RecordType,{HAUL_KEY},SpecCode,SpecVal,TotalNo,CatIdentifier,SubFactor,CatCatchWgt,LngtCode,LngtClass,HLNoAtLngt,ValidAphiaID
HL,X,1,AA,S,G,1,1,2020,126436,1,40,1,10,1200,1,14,3,126436
HL,X,1,AA,S,G,1,1,2020,126436,1,40,1,10,1200,1,15,1,126436
HL,X,1,AA,S,G,1,1,2020,126436,1,2,2,1,1300,1,40,2,126436
HL,X,1,BB,T,G,2,2,2020,164712,1,6,1,1,3900,0,405,6,126436
HL,X,1,AA,S,G,3,3,2020,126437,1,5,1,1,400,1,20,5,126437
HL,X,1,AA,S,G,4,4,2020,126436,0,99,1,1,-9,1,40,99,126436
HL,X,1,AA,S,G,5,5,2020,126436,4,10,1,1,-9,-9,-9,-9,126436
HL,X,3,AA,S,G,1,1,2020,126436,1,8,1,1,240,1,14,8,126436
RecordType,{HAUL_KEY},SpecCode,AreaCode,LngtCode,LngtClass,Sex,Maturity,PlusGr,AgeRings,CANoAtLngt,IndWgt,ValidAphiaID
CA,X,1,AA,S,G,1,1,2020,126436,40G1,1,14,U,1,-9,1,4,30,126436
CA,X,1,AA,S,G,-9,-9,2020,164712,40G1,1,40,F,2,-9,3,2,660,126436
CA,X,3,AA,S,G,1,1,2020,126436,40G1,1,14,U,1,-9,0,8,30,126436
"""
