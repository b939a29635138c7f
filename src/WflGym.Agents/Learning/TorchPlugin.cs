namespace WflGym.Agents;

internal static class TorchPlugin
{
    public static ILearnerBackend Load() => throw new WflGymException(ErrorReason.MissingDependency, "The TorchSharp learner is not installed.");
}
