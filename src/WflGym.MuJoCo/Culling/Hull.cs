using System.Numerics;
using System.Runtime.CompilerServices;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Culling;

/// <summary>
/// A box swept by a ball, which holds a box, capsule, sphere or cylinder. A plane is the half-space below its z = 0.
/// </summary>
internal struct Hull
{
    // Vectors have a fourth lane of zero, and the rotation is kept both ways,
    // so that each product is three multiply-adds.
    private readonly Vector4 _halfSize;
    private readonly float _rounding;
    private readonly bool _isPlane;
    private Vector4 _centre;
    private Rotation _toWorld;
    private Rotation _toLocal;

    /// <param name="type">The geom's type.</param>
    /// <param name="size">Its size, as MuJoCo gives it for that type.</param>
    public Hull(GeomType type, Vector3 size)
    {
        var halfSize = type switch
        {
            GeomType.Box => size,
            GeomType.Cylinder => new Vector3(size.X, size.X, size.Y),
            GeomType.Capsule => new Vector3(0, 0, size.Y),
            _ => Vector3.Zero,
        };
        _halfSize = halfSize.AsVector4();
        _rounding = type is GeomType.Capsule or GeomType.Sphere ? size.X : 0;
        _isPlane = type == GeomType.Plane;
        Radius = halfSize.Length() + _rounding;
    }

    /// <summary>No point is farther than this from the centre, except on a plane.</summary>
    public float Radius { get; }

    /// <summary>
    /// A lower bound on the distance between two hulls: the widest gap between their shadows on a few well-chosen axes.
    /// </summary>
    public static float Clearance(in Hull a, in Hull b)
    {
        // Far more than the error of single precision at these coordinates.
        float error = 1e-5f * (1 + Vector4.Sum(Vector4.Abs(a._centre)));
        float gap =
            a._isPlane ? a.Below(b)
            : b._isPlane ? b.Below(a)
            : Between(a, b);
        return gap - error;
    }

    /// <summary>Moves it to a position and a row-major rotation matrix.</summary>
    public unsafe void Place(double* position, double* rotation)
    {
        _centre = Gather(position, 1);
        _toWorld = new Rotation(Gather(rotation, 3), Gather(rotation + 1, 3), Gather(rotation + 2, 3));
        _toLocal = new Rotation(Gather(rotation, 1), Gather(rotation + 3, 1), Gather(rotation + 6, 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe Vector4 Gather(double* values, int stride) =>
        new((float)values[0], (float)values[stride], (float)values[2 * stride], 0);

    private static float Between(in Hull a, in Hull b)
    {
        var offset = b._centre - a._centre;
        float atFaces = float.MaxNative(a.GapAtFaces(b, offset), b.GapAtFaces(a, offset));
        if (atFaces > float.MinNative(a.Radius, b.Radius) / 4)
        {
            return atFaces;
        }

        // Projecting back and forth approaches the nearest points,
        // whose axis is the best one at an edge or a round end.
        var onA = a.Nearest(b.Nearest(a.Nearest(b._centre)));
        var across = b.Nearest(onA) - onA;
        float length = across.Length();
        float gap = Vector4.Dot(offset, across) - a.Extent(across) - b.Extent(across);
        return length > 1e-6f ? float.MaxNative(atFaces, (gap / length) - a._rounding - b._rounding) : atFaces;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly float GapAtFaces(in Hull other, Vector4 offset)
    {
        var reach =
            (Vector4.Abs(_toLocal.Apply(other._toWorld.X)) * other._halfSize.X)
            + (Vector4.Abs(_toLocal.Apply(other._toWorld.Y)) * other._halfSize.Y)
            + (Vector4.Abs(_toLocal.Apply(other._toWorld.Z)) * other._halfSize.Z);
        var gaps = Vector4.Abs(_toLocal.Apply(offset)) - _halfSize - reach;
        return float.MaxNative(gaps.X, float.MaxNative(gaps.Y, gaps.Z)) - _rounding - other._rounding;
    }

    private readonly float Below(in Hull other) =>
        Vector4.Dot(other._centre - _centre, _toWorld.Z) - other.Extent(_toWorld.Z) - other._rounding;

    // Of the box alone.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly float Extent(Vector4 axis) => Vector4.Dot(Vector4.Abs(_toLocal.Apply(axis)), _halfSize);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Vector4 Nearest(Vector4 point) =>
        _centre + _toWorld.Apply(Vector4.ClampNative(_toLocal.Apply(point - _centre), -_halfSize, _halfSize));

    private readonly record struct Rotation(Vector4 X, Vector4 Y, Vector4 Z)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector4 Apply(Vector4 vector) =>
            (X * Vector4.Shuffle(vector, 0, 0, 0, 0))
            + (Y * Vector4.Shuffle(vector, 1, 1, 1, 1))
            + (Z * Vector4.Shuffle(vector, 2, 2, 2, 2));
    }
}
