using System.Xml.Linq;

namespace WflGym.Environments.DClaw.Model;

/// <summary>
/// How the claw of the paper's laboratory differs from ROBEL's. The figures are from
/// tomoya-yamanokuchi/robel_dclaw_env at 91161a4: the shapes from its model files, and the rest from conf/env/sim.yaml
/// and the code that writes those into the model at each reset.
/// </summary>
internal static class LaboratoryModel
{
    /// <summary>Every finger joint's target stays within ± this, in rad.</summary>
    public const double TargetRange = Math.PI / 2;

    public static XElement Load()
    {
        var document = ClawDocument.Load();
        document.Named("body", "mount").SetNumbers("pos", 0, 0, 0.333);
        for (int finger = 1; finger <= Claw.Fingers; finger++)
        {
            VaryFinger(document, finger);
        }

        VaryServos(document);
        VaryValve(document);
        return document;
    }

    private static void VaryFinger(XElement document, int finger)
    {
        var fingerBase = document.Named("body", Invariant($"base{finger}"));
        double[] position = fingerBase.GetNumbers("pos");
        fingerBase.SetNumbers("pos", position[0], position[1], 0.02);

        fingerBase.Named("joint", Invariant($"top{finger}")).SetNumbers("range", -0.3491, 0.7854);
        fingerBase.Named("joint", Invariant($"middle{finger}")).SetNumbers("range", -0.5236, 0.5236);

        // MuJoCo's limits are soft, so this lock gives way by about a quarter of the target.
        fingerBase.Named("joint", Invariant($"end{finger}")).SetNumbers("range", -1e-6, 1e-6);
    }

    private static void VaryServos(XElement document)
    {
        var defaults = document.Element("default")!;
        defaults.Element("joint")!.SetNumbers("damping", 0.1625);
        defaults.Element("joint")!.SetNumbers("frictionloss", 0.05);
        defaults.Element("position")!.SetNumbers("kp", 20);
        foreach (var servo in document.Element("actuator")!.Elements())
        {
            servo.SetNumbers("ctrlrange", -TargetRange, TargetRange);
        }
    }

    private static void VaryValve(XElement document)
    {
        var hinge = document.Named("joint", "valve");
        hinge.SetNumbers("damping", 0.2);
        hinge.SetNumbers("frictionloss", 0.3);
        ClawDocument.LimitValve(document, 4 * Math.PI);

        document.Named("geom", "motor").Remove();
        document.Named("geom", "arm1").SetNumbers("pos", 0, 0.0399, 0.054);
        foreach (string arm in (string[])["arm1", "arm2", "arm3"])
        {
            document.Named("geom", arm).SetNumbers("size", 0.0196, 0.032);
        }
    }
}
