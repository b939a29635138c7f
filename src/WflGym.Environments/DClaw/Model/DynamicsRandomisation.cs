using System.Xml.Linq;

namespace WflGym.Environments.DClaw.Model;

/// <summary>ROBEL's dynamics randomisation for its Turn task. Every draw is uniform.</summary>
internal static class DynamicsRandomisation
{
    private const double MountShift = 0.01;

    public static XElement Draw(NumpyRandom random)
    {
        var document = ClawDocument.Load();
        var world = document.Element("worldbody")!;
        foreach (var joint in world.Descendants("joint"))
        {
            joint.SetNumbers("damping", random.Uniform(0.005, 0.1));
            joint.SetNumbers("frictionloss", random.Uniform(0.001, 0.005));
        }

        document.Element("default")!.Element("position")!.SetNumbers("kp", random.Uniform(1, 3));

        // One draw serves every shape, so the plastic's low friction is replaced too.
        double[] slideSpinRoll =
        [
            random.Uniform(0.8, 1.2),
            random.Uniform(0.003, 0.007),
            random.Uniform(0.00005, 0.00015),
        ];
        foreach (var geom in world.Descendants("geom"))
        {
            geom.SetNumbers("friction", slideSpinRoll);
        }

        var mount = document.Named("body", "mount");
        var shifted = mount.GetNumbers("pos").Select(nominal => nominal + random.Uniform(-MountShift, MountShift));
        mount.SetNumbers("pos", shifted);
        return document;
    }
}
