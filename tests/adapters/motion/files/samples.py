"""One invented movement of a wrist, in each layout: three frames, of which the second is a gap."""

import numpy as np

WRIST_M = [[0.1005, -0.2, 1.3], [np.nan] * 3, [0.10225, -0.204, 1.306]]

NEXUS = """\
Trajectories
100
,,Zoë:WRIST,,,Zoë:ELBOW,,,
Frame,Sub Frame,X,Y,Z,X,Y,Z
,,mm,mm,mm,mm,mm,mm
695,0,100.5,-200,1300,1,2,3
696,0,,,,1,2,3
697,0,102.25,-204,1306,1,2,3
"""
DEVICES = """\
Devices
300
,,Plate - Force,,,Plate - CoP,,
Frame,Sub Frame,Fx,Fy,Fz,X,Y,Z
,,N,N,N,mm,mm,mm
695,0,1,2,3,4,5,6
695,1,1,2,3,4,5,6
"""
TRACKER = """\
Objects
100
,,Global Angle WRIST:WRIST,,,,,
Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ
,,rad,rad,rad,mm,mm,mm
1,0,3.3,0.1,0.2,100.5,-200,1300
2,0,,,,,,
3,0,3.3,0.1,0.2,102.25,-204,1306
"""
QUATERNIONS = """\
Objects
100
,,Global Angle (Quaternion) tool:tool,,,,,,,Global Angle (Quaternion) WRIST:WRIST,,,,,,
Frame,Sub Frame,RX,RY,RZ,RW,TX,TY,TZ,RX,RY,RZ,RW,TX,TY,TZ
,,,,,,mm,mm,mm,,,,,mm,mm,mm
1,0,0,0,0,1,7,8,9,0,0,0,1,100.5,-200,1300
2,0,0,0,0,1,7,8,9
3,0,0,0,0,1,7,8,9,0,0,0,1,102.25,-204,1306
"""
WORKSTATION = """\
Trial 7
Date:,1/2/2010
Notes:,"left, then right"

TRAJECTORIES
100,Hz
,WRIST,,,LWristAngles,,
Field #,X,Y,Z,X,Y,Z
1,100.5,-200,1300,1,2,3
2,,,,1,2,3
3,102.25,-204,1306,1,2,3

ANALOG
1000,Hz
Sample #,Fx1,Fy1,Fz1
1,5,6,7
"""
QUOTED = """\
"WRIST","","","ELBOW","",""
"TX","TY","TZ","TX","TY","TZ"
"mm","mm","mm","mm","mm","mm"
"100.5","-200","1300","1","2","3"
"nan","nan","nan","1","2","3"
"102.25","-204","1306","1","2","3"
"""
TRC = """\
PathFileType\t4\t(X/Y/Z)\ttrial.trc
DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames
100.00\t100.00\t3\t2\tmm\t100.00\t1\t3
Frame#\tTime\tELBOW\t\t\tWRIST\t\t
\t\tX1\tY1\tZ1\tX2\tY2\tZ2

1\t0.00\t1\t2\t3\t  100.5\t -200\t1300\t\t\t9
2\t0.01
3\t0.02\t1\t2\t3\t102.25\t-204\t1306
"""
TABLE = """\
time (s),WRIST x (mm),WRIST y (mm),WRIST z (mm),note
0.00,100.5,-200,1300,start
0.01,,,,
0.02,102.25,-204,1306,
"""
STATE_THEIR_RATE = {
    "nexus": NEXUS,
    "devices first": f"{DEVICES}\n{NEXUS}",
    "devices last": f"{NEXUS},,,,\n{DEVICES}",
    "tracker": TRACKER,
    "segments": TRACKER.replace("Objects", "Segments").replace("rad", "deg"),
    "quaternions": QUATERNIONS,
    "workstation": WORKSTATION,
    "trc": TRC,
    "table": TABLE,
}


def assert_is_the_wrist(file, name="WRIST"):
    track = file.find(name)[1]
    assert (file.frames, file.rate_hz) == (3, 100)
    np.testing.assert_allclose(track.values, WRIST_M)
    np.testing.assert_allclose(track.times_s, [0, 0.01, 0.02], atol=1e-6)
