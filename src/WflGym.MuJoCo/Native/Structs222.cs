using System.Runtime.InteropServices;

namespace WflGym.MuJoCo.Native;

/// <summary>
/// Part of mjModel in MuJoCo 2.2.2 on 64-bit systems.
/// Offsets move between releases, so no other version is read this way.
/// </summary>
[StructLayout(LayoutKind.Explicit)]
internal unsafe struct Model222
{
    [FieldOffset(0)]
    public int PositionCount;

    [FieldOffset(4)]
    public int VelocityCount;

    [FieldOffset(8)]
    public int ControlCount;

    [FieldOffset(16)]
    public int BodyCount;

    [FieldOffset(24)]
    public int GeomCount;

    [FieldOffset(104)]
    public int PairCount;

    [FieldOffset(108)]
    public int ExcludeCount;

    [FieldOffset(116)]
    public int TendonCount;

    [FieldOffset(124)]
    public int SensorCount;

    [FieldOffset(432)]
    public int Integrator;

    [FieldOffset(436)]
    public int CollisionMode;

    [FieldOffset(464)]
    public int DisableFlags;

    [FieldOffset(468)]
    public int EnableFlags;

    [FieldOffset(1112)]
    public int* BodyParent;

    [FieldOffset(1128)]
    public int* BodyWeld;

    [FieldOffset(1488)]
    public GeomType* GeomType;

    [FieldOffset(1496)]
    public int* GeomContactType;

    [FieldOffset(1504)]
    public int* GeomContactAffinity;

    [FieldOffset(1512)]
    public int* GeomContactDimension;

    [FieldOffset(1520)]
    public int* GeomBody;

    [FieldOffset(1552)]
    public int* GeomPriority;

    [FieldOffset(1560)]
    public byte* GeomSameFrame;

    [FieldOffset(1568)]
    public double* GeomSolverMix;

    [FieldOffset(1576)]
    public double* GeomSolverReference;

    [FieldOffset(1584)]
    public double* GeomSolverImpedance;

    [FieldOffset(1592)]
    public double* GeomSize;

    [FieldOffset(1608)]
    public double* GeomPosition;

    [FieldOffset(1616)]
    public double* GeomQuaternion;

    [FieldOffset(1624)]
    public double* GeomFriction;

    [FieldOffset(1632)]
    public double* GeomMargin;

    [FieldOffset(1640)]
    public double* GeomGap;

    [FieldOffset(2376)]
    public int* PairDimension;

    [FieldOffset(2384)]
    public int* PairFirst;

    [FieldOffset(2392)]
    public int* PairSecond;

    [FieldOffset(2408)]
    public double* PairSolverReference;

    [FieldOffset(2416)]
    public double* PairSolverImpedance;

    [FieldOffset(2424)]
    public double* PairMargin;

    [FieldOffset(2432)]
    public double* PairGap;

    [FieldOffset(2440)]
    public double* PairFriction;
}

/// <summary>Part of mjData in MuJoCo 2.2.2 on 64-bit systems.</summary>
[StructLayout(LayoutKind.Explicit)]
internal unsafe struct Data222
{
    [FieldOffset(40336)]
    public double Time;

    [FieldOffset(40376)]
    public double* Positions;

    [FieldOffset(40384)]
    public double* Velocities;

    [FieldOffset(40408)]
    public double* Controls;

    [FieldOffset(40416)]
    public double* AppliedForces;

    [FieldOffset(40480)]
    public double* BodyPosition;

    [FieldOffset(40488)]
    public double* BodyQuaternion;

    [FieldOffset(40536)]
    public double* GeomPosition;

    [FieldOffset(40544)]
    public double* GeomRotation;
}

internal enum GeomType
{
    Plane = 0,
    Sphere = 2,
    Capsule = 3,
    Cylinder = 5,
    Box = 6,
}
