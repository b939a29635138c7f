using System.Numerics;
using System.Runtime.CompilerServices;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Culling;

/// <summary>A box swept by a ball, which holds a box, capsule, sphere or cylinder. A plane is the half-space below its z = 0.</summary>
internal struct Hull
{
    private readonly Vector3 _halfSize;
    private readonly float _rounding;
    private readonly bool _isPlane;
    private Vector3 _centre;
    private Vector3 _x;
    private Vector3 _y;
    private Vector3 _z;

    /// <param name="type">The geom's type.</param>
    /// <param name="size">Its size, as MuJoCo gives it for that type.</param>
    public Hull(GeomType type, Vector3 size)
    {
        (_halfSize, _rounding) = type switch
        {
            GeomType.Box => (size, 0),
            GeomType.Cylinder => (new Vector3(size.X, size.X, size.Y), 0),
            GeomType.Capsule => (new Vector3(0, 0, size.Y), size.X),
            GeomType.Sphere => (Vector3.Zero, size.X),
            _ => (Vector3.Zero, 0f),
        };
        (_isPlane, Radius) = (type == GeomType.Plane, _halfSize.Length() + _rounding);
    }

    /// <summary>No point is farther than this from the centre, except on a plane.</summary>
    public float Radius { get; }

    /// <summary>A lower bound on the distance between two hulls: the widest gap between their shadows on a few well-chosen axes.</summary>
    public static float Clearance(in Hull a, in Hull b)
    {
        // Far more than the rounding of single precision at these coordinates.
        float rounding = 1e-5f * (1 + a._centre.Length());
        return (a._isPlane ? a.Below(b) : b._isPlane ? b.Below(a) : Between(a, b)) - rounding;
    }

    /// <summary>Moves it to a position and a row-major rotation matrix.</summary>
    public unsafe void Place(double* position, double* rotation)
    {
        _centre = new Vector3((float)position[0], (float)position[1], (float)position[2]);
        _x = new Vector3((float)rotation[0], (float)rotation[3], (float)rotation[6]);
        _y = new Vector3((float)rotation[1], (float)rotation[4], (float)rotation[7]);
        _z = new Vector3((float)rotation[2], (float)rotation[5], (float)rotation[8]);
    }

    private static float Between(in Hull a, in Hull b)
    {
        var offset = b._centre - a._centre;
        float betweenBalls = offset.Length() - a.Radius - b.Radius;
        if (betweenBalls > a.Radius + b.Radius)
        {
            return betweenBalls;
        }

        // Projecting back and forth approaches the nearest points, but slowly between parallel faces, which their normals cover.
        var onA = a.Nearest(b.Nearest(a.Nearest(b._centre)));
        var across = b.Nearest(onA) - onA;
        float length = across.Length();
        float widest = length > 1e-6f ? MathF.Max(betweenBalls, Gap(a, b, offset, across / length)) : betweenBalls;
        return MathF.Max(widest, MathF.Max(a.GapAtFaces(b, offset), b.GapAtFaces(a, offset)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Gap(in Hull a, in Hull b, Vector3 offset, Vector3 axis) => MathF.Abs(Vector3.Dot(offset, axis)) - a.Extent(axis) - b.Extent(axis);

    private readonly float GapAtFaces(in Hull other, Vector3 offset)
    {
        var reach = (Vector3.Abs(Local(other._x)) * other._halfSize.X) + (Vector3.Abs(Local(other._y)) * other._halfSize.Y)
            + (Vector3.Abs(Local(other._z)) * other._halfSize.Z);
        var gaps = Vector3.Abs(Local(offset)) - _halfSize - reach;
        return MathF.Max(gaps.X, MathF.Max(gaps.Y, gaps.Z)) - _rounding - other._rounding;
    }

    private readonly float Below(in Hull other) => Vector3.Dot(other._centre - _centre, _z) - other.Extent(_z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly float Extent(Vector3 axis) => Vector3.Dot(Vector3.Abs(Local(axis)), _halfSize) + _rounding;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Vector3 Nearest(Vector3 point)
    {
        var local = Vector3.ClampNative(Local(point - _centre), -_halfSize, _halfSize);
        return _centre + (_x * local.X) + (_y * local.Y) + (_z * local.Z);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Vector3 Local(Vector3 vector) => new(Vector3.Dot(vector, _x), Vector3.Dot(vector, _y), Vector3.Dot(vector, _z));
}
