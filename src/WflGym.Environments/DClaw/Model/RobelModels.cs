using System.Xml.Linq;

namespace WflGym.Environments.DClaw.Model;

/// <summary>The two scenes of ROBEL's own tasks, as variations of the paper's tasks' scene.</summary>
internal static class RobelModels
{
    public static XElement WithValveStop()
    {
        var document = ClawDocument.Load();
        ClawDocument.LimitValve(document, 6.28);
        return document;
    }

    public static XElement WithoutValve()
    {
        var document = ClawDocument.Load();
        document.Named("body", "stand").Remove();
        document.Named("body", "mount").SetNumbers("pos", 0, 0, 0.3);
        return document;
    }
}
