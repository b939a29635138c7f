using System.Numerics;
using System.Xml.Linq;

namespace WflGym.Environments.DClaw.Model;

/// <summary>Where the fingers' links are in a pose. It needs no MuJoCo, which a robot's server may lack.</summary>
internal static class FingerFrames
{
    private static readonly Link[][] Fingers = ReadFingers(ClawDocument.Load());

    /// <summary>From the frames of one finger's top, middle and end links to the palm's.</summary>
    public static Matrix4x4[] Of(int finger, ReadOnlySpan<double> pose)
    {
        var frames = new Matrix4x4[Claw.JointsPerFinger];
        var parent = Matrix4x4.Identity;
        for (int level = 0; level < frames.Length; level++)
        {
            var (offset, axis) = Fingers[finger][level];
            float angle = (float)pose[(finger * Claw.JointsPerFinger) + level];
            parent = Matrix4x4.CreateFromAxisAngle(axis, angle) * offset * parent;
            frames[level] = parent;
        }

        return frames;
    }

    /// <summary>The transform that MJCF's attributes of these names stand for.</summary>
    public static Matrix4x4 Placement(Vector3 pos, Vector3 euler) =>
        Matrix4x4.CreateRotationZ(euler.Z)
        * Matrix4x4.CreateRotationY(euler.Y)
        * Matrix4x4.CreateRotationX(euler.X)
        * Matrix4x4.CreateTranslation(pos);

    /// <summary>The first three numbers of an attribute, with zeros for those that it lacks.</summary>
    public static Vector3 ToVector(string? numbers) =>
        new([.. ClawDocument.Numbers(numbers ?? "0").Select(number => (float)number), 0, 0]);

    private static Link[][] ReadFingers(XElement document) =>
        [.. document.Named("body", "palm").Elements("body").Select(ReadFinger)];

    private static Link[] ReadFinger(XElement fingerBase)
    {
        Link[] links = [.. fingerBase.Descendants("body").Select(ReadLink)];
        links[0] = links[0] with { Offset = links[0].Offset * OffsetOf(fingerBase) };
        return links;
    }

    private static Link ReadLink(XElement body) =>
        new(OffsetOf(body), ToVector((string?)body.Element("joint")!.Attribute("axis")));

    private static Matrix4x4 OffsetOf(XElement body) =>
        Placement(ToVector((string?)body.Attribute("pos")), ToVector((string?)body.Attribute("euler")));

    private readonly record struct Link(Matrix4x4 Offset, Vector3 Axis);
}
