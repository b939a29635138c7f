using System.Numerics;

namespace WflGym.Environments.Rendering;

internal enum SolidKind
{
    Box,
    Capsule,
    Cylinder,
}

/// <summary>A half-line with a unit direction.</summary>
internal readonly record struct Ray(Vector3 Origin, Vector3 Direction)
{
    public Vector3 At(float distance) => Origin + (Direction * distance);
}

/// <summary>A coloured convex shape.</summary>
/// <param name="kind">Which shape.</param>
/// <param name="size">As in MJCF: a box's half-extents, or a radius and a half-length along z.</param>
/// <param name="pose">From its own frame to the world's.</param>
/// <param name="colour">RGB from 0 to 1.</param>
internal sealed class Solid(SolidKind kind, Vector3 size, Matrix4x4 pose, Vector3 colour)
{
    public const float Miss = float.PositiveInfinity;

    private readonly Matrix4x4 _toLocal = Inverse(pose);

    public Vector3 Centre { get; } = pose.Translation;

    public float Radius { get; } = kind == SolidKind.Capsule ? size.X + size.Y : size.Length();

    public Vector3 Colour => colour;

    public Solid MovedBy(Matrix4x4 transform) => new(kind, size, pose * transform, colour);

    /// <summary>How far along a ray from outside it is entered, or <see cref="Miss"/>.</summary>
    public float Distance(Ray ray)
    {
        var local = new Ray(Vector3.Transform(ray.Origin, _toLocal), Vector3.TransformNormal(ray.Direction, _toLocal));
        return kind switch
        {
            SolidKind.Box => Entry(ThroughBox(local, size)),
            SolidKind.Cylinder => EnterCylinder(local),
            _ => EnterCapsule(local),
        };
    }

    /// <summary>
    /// The outward normal at a point of the surface.
    /// Edges are shaded as if slightly rounded, so that they catch the light.
    /// </summary>
    public Vector3 Normal(Vector3 point)
    {
        const float Bevel = 0.001f;
        var local = Vector3.Transform(point, _toLocal);
        var core = kind switch
        {
            SolidKind.Box => Vector3.Clamp(local, new Vector3(Bevel) - size, size - new Vector3(Bevel)),
            SolidKind.Cylinder => new Vector3(
                local.AsVector2() * Math.Min(1, (size.X - Bevel) / local.AsVector2().Length()),
                Math.Clamp(local.Z, Bevel - size.Y, size.Y - Bevel)
            ),
            _ => new Vector3(0, 0, Math.Clamp(local.Z, -size.Y, size.Y)),
        };
        return Vector3.Normalize(Vector3.TransformNormal(local - core, pose));
    }

    private static Matrix4x4 Inverse(Matrix4x4 pose)
    {
        if (!Matrix4x4.Invert(pose, out var inverse))
        {
            throw new ArgumentException("It is singular.", nameof(pose));
        }

        return inverse;
    }

    private static float Entry((float In, float Out) span) => span.In > 0 && span.In <= span.Out ? span.In : Miss;

    private static (float In, float Out) ThroughBox(Ray ray, Vector3 halfSize)
    {
        var low = (-halfSize - ray.Origin) / ray.Direction;
        var high = (halfSize - ray.Origin) / ray.Direction;
        var near = Vector3.MinNative(low, high);
        var far = Vector3.MaxNative(low, high);
        float lastIn = float.MaxNative(near.X, float.MaxNative(near.Y, near.Z));
        float firstOut = float.MinNative(far.X, float.MinNative(far.Y, far.Z));
        return (lastIn, firstOut);
    }

    // Where |origin + t·direction| = radius. A miss gives NaN, which fails every comparison.
    private static (float In, float Out) ThroughRound(Vector3 origin, Vector3 direction, float radius)
    {
        float a = direction.LengthSquared();
        float b = Vector3.Dot(origin, direction);
        float c = origin.LengthSquared() - (radius * radius);
        float root = MathF.Sqrt((b * b) - (a * c));
        return ((-b - root) / a, (-b + root) / a);
    }

    private float EnterCylinder(Ray ray)
    {
        var tube = ThroughRound(ray.Origin with { Z = 0 }, ray.Direction with { Z = 0 }, size.X);
        var slab = ThroughBox(ray, new Vector3(size.X, size.X, size.Y));
        return Entry((Math.Max(tube.In, slab.In), Math.Min(tube.Out, slab.Out)));
    }

    private float EnterCapsule(Ray ray)
    {
        float nearerCap = float.MinNative(EnterCap(ray, size.Y), EnterCap(ray, -size.Y));
        return float.MinNative(EnterCylinder(ray), nearerCap);
    }

    private float EnterCap(Ray ray, float height) =>
        Entry(ThroughRound(ray.Origin - new Vector3(0, 0, height), ray.Direction, size.X));
}
