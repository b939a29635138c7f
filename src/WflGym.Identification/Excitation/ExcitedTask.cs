using WflGym.Environments.AnyRobot;
using WflGym.Environments.DClaw;
using WflGym.Rigs.DClaw;

namespace WflGym.Identification;

/// <summary>An ordinary task whose actions are absolute targets, and a way to find free paths in it.</summary>
/// <param name="id">The environment's.</param>
/// <param name="joints">The robot's, in the order of the observation. A sensed joint has no limits.</param>
internal abstract class ExcitedTask(string id, IReadOnlyList<(string Name, AngleRange? Limits)> joints)
{
    private readonly int[] _driven =
    [
        .. joints.Index().Where(each => each.Item.Limits is not null).Select(each => each.Index),
    ];

    public string Id => id;

    public virtual IReadOnlyDictionary<string, object?>? ResetOptions => null;

    /// <summary>Of the driven joints.</summary>
    public AngleRange[] Limits { get; } = [.. joints.Select(joint => joint.Limits).OfType<AngleRange>()];

    /// <param name="offered">A server's environments.</param>
    /// <param name="joints">Its robot's.</param>
    public static ExcitedTask For(
        IEnumerable<EnvironmentDescription> offered,
        IReadOnlyList<(string Name, AngleRange? Limits)> joints
    ) => offered.Any(task => task.Id == JointTasks.PoseId) ? new OnOwnRobot(joints) : new OnClaw(joints);

    public string NameOf(int driven) => joints[_driven[driven]].Name;

    public double[] PoseIn(double[] observation) => Array.ConvertAll(_driven, joint => observation[joint]);

    /// <summary>A pose within the limits, to which the straight line from an episode's start is free.</summary>
    public abstract double[] FarEnd(double[] firstObservation, NumpyRandom random);

    public abstract float ActionFor(double target, int driven);

    /// <summary>The server draws the goal, since only it is sure to have the model.</summary>
    private sealed class OnOwnRobot(IReadOnlyList<(string, AngleRange?)> joints)
        : ExcitedTask(JointTasks.PoseId, joints)
    {
        public override IReadOnlyDictionary<string, object?> ResetOptions { get; } =
            new Dictionary<string, object?> { [JointTasks.ClearPathOption] = true };

        public override double[] FarEnd(double[] firstObservation, NumpyRandom random) =>
            [.. PoseIn(firstObservation).Zip(firstObservation[^Limits.Length..], (angle, lack) => angle + lack)];

        public override float ActionFor(double target, int driven) =>
            (float)JointEnvironment.ActionFor(Limits[driven], target);
    }

    private sealed class OnClaw(IReadOnlyList<(string, AngleRange?)> joints)
        : ExcitedTask(joints.Count == Claw.Joints ? "DClawTurnFixed-v0" : "DClawPoseFixed-v0", joints)
    {
        private const int MostDraws = 5000;
        private const int Candidates = 20;
        private const double DrawnShare = 0.85;
        private const double Stride = 0.03;

        // A start may be tight. Within this of it, in rad, the fingers are where the reset put them anyway.
        private const double NearStart = 0.05;

        private readonly Func<double[], bool> _isFree =
            joints.Count == Claw.Joints ? FingerClearance.IsKeptAroundValve : FingerClearance.IsKeptAt;

        // Of several free lines, it takes the one on which the least moved joint moves most.
        public override double[] FarEnd(double[] firstObservation, NumpyRandom random)
        {
            double[] start = PoseIn(firstObservation);
            var draws = Enumerable.Range(0, MostDraws).Select(_ => Array.ConvertAll(Limits, Draw));
            return draws.Where(IsReachable).Take(Candidates).MaxBy(end => Distances(end).Min())
                ?? throw WflGymException.Of(
                    ErrorReason.Unsupported,
                    $"Expected room for the fingers to move, but {MostDraws} paths all came close to a collision.",
                    $"Widen the limits in the robot's file."
                );

            double Draw(AngleRange range) => range.Middle + (range.Width / 2 * random.Uniform(-DrawnShare, DrawnShare));

            IEnumerable<double> Distances(IEnumerable<double> pose) =>
                pose.Zip(start, (to, from) => Math.Abs(to - from));

            bool IsReachable(double[] end) =>
                _isFree(end)
                && CollisionCheck
                    .Line(start, end, Stride)
                    .All(pose => CollisionCheck.Distance(start, pose) < NearStart || _isFree([.. pose]));
        }

        public override float ActionFor(double target, int driven) => (float)(target / Claw.TaskRange[driven]);
    }
}
