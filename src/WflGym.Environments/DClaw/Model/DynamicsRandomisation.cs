using System.Xml.Linq;

namespace WflGym.Environments.DClaw.Model;

/// <summary>ROBEL's dynamics randomisation. Every draw is uniform.</summary>
internal static class DynamicsRandomisation
{
    private const double MountShift = 0.01;

    /// <summary>Varies the document, and returns it. With no valve to touch, only the joints vary.</summary>
    public static XElement Draw(XElement document, NumpyRandom random)
    {
        XElement[] joints = [.. document.Element("worldbody")!.Descendants("joint")];
        foreach (var joint in joints)
        {
            joint.SetNumbers("damping", random.Uniform(0.005, 0.1));
            joint.SetNumbers("frictionloss", random.Uniform(0.001, 0.005));
        }

        document.Element("default")!.Element("position")!.SetNumbers("kp", random.Uniform(1, 3));
        if (joints.Length > Claw.FingerJoints)
        {
            DrawContacts(document, random);
        }

        return document;
    }

    private static void DrawContacts(XElement document, NumpyRandom random)
    {
        // Lightly damped fingers with rough tips pile into more contacts than the nominal ones ever make.
        var size = document.Element("size")!;
        size.SetNumbers("nconmax", 160);
        size.SetNumbers("njmax", 680);

        // One draw serves every shape, so the plastic's low friction is replaced too.
        double[] slideSpinRoll =
        [
            random.Uniform(0.8, 1.2),
            random.Uniform(0.003, 0.007),
            random.Uniform(0.00005, 0.00015),
        ];
        foreach (var geom in document.Element("worldbody")!.Descendants("geom"))
        {
            geom.SetNumbers("friction", slideSpinRoll);
        }

        var mount = document.Named("body", "mount");
        var shifted = mount.GetNumbers("pos").Select(nominal => nominal + random.Uniform(-MountShift, MountShift));
        mount.SetNumbers("pos", shifted);
    }
}
