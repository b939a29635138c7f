using System.Numerics;

namespace WflGym.Environments.Rendering;

/// <summary>Signed distances to plane shapes: negative inside, and never more than the true distance outside.</summary>
internal static class Outlines
{
    /// <summary>The point at an angle counter-clockwise from straight up.</summary>
    public static Vector2 Polar(float angle, float radius) => new Vector2(-MathF.Sin(angle), MathF.Cos(angle)) * radius;

    public static Func<Vector2, float> Disc(Vector2 centre, float radius) =>
        point => Vector2.Distance(point, centre) - radius;

    public static Func<Vector2, float> Stroke(Vector2 from, Vector2 to, float halfWidth) =>
        point =>
        {
            float along = Math.Clamp(Vector2.Dot(point - from, to - from) / Vector2.DistanceSquared(from, to), 0, 1);
            return Vector2.Distance(point, Vector2.Lerp(from, to, along)) - halfWidth;
        };

    /// <summary>
    /// An arc about the origin that reaches <paramref name="halfAngle"/> to each side of the angle
    /// <paramref name="middle"/>.
    /// </summary>
    public static Func<Vector2, float> Arc(float radius, float middle, float halfAngle, float halfWidth)
    {
        var axis = Polar(middle, 1);
        var first = Polar(middle - halfAngle, radius);
        var last = Polar(middle + halfAngle, radius);
        float cosine = MathF.Cos(halfAngle);
        return point =>
        {
            bool isWithinAngle = Vector2.Dot(point, axis) >= cosine * point.Length();
            float toCentreLine = isWithinAngle
                ? Math.Abs(point.Length() - radius)
                : Math.Min(Vector2.Distance(point, first), Vector2.Distance(point, last));
            return toCentreLine - halfWidth;
        };
    }

    /// <summary>An equilateral triangle with one corner toward the angle <paramref name="heading"/>.</summary>
    public static Func<Vector2, float> Arrowhead(Vector2 centre, float heading, float inradius)
    {
        var back = Polar(heading + MathF.PI, 1);
        var left = Polar(heading + (MathF.PI / 3), 1);
        var right = Polar(heading - (MathF.PI / 3), 1);
        return point =>
        {
            var offset = point - centre;
            float towardSides = Math.Max(Vector2.Dot(offset, left), Vector2.Dot(offset, right));
            return Math.Max(Vector2.Dot(offset, back), towardSides) - inradius;
        };
    }
}
