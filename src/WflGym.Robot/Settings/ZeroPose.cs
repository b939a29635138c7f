using System.Collections.Immutable;

namespace WflGym.Robot.Settings;

/// <summary>A calibration: each servo's count at angle 0, within one turn, and how the servo was counting.</summary>
internal sealed record ZeroPose(ImmutableArray<int> Counts, ImmutableArray<ServoFrame> Frames);
